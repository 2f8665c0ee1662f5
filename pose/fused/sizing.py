"""The person's own size: it gathers what each good frame says, and then holds still."""

from functools import cache

import numpy as np

from ...config.camera import Floats
from ...kernels.body.articulated import Fit, Prior
from .. import body
from ..fitting import SHAPE_PRECISION
from .options import SIZING, TRACKING

# How much each grows in somebody who is one standard deviation stouter than usual.
_STOUTNESS = {
    "belly": 0.15,
    "trunk width": 0.12,
    "arm girth": 0.15,
    "forearm girth": 0.1,
    "thigh girth": 0.15,
    "shin girth": 0.1,
}
_STOUTNESS |= dict.fromkeys(("chest girth", "waist girth", "hip girth"), 0.2)
_TOGETHER = np.array([_STOUTNESS.get(name, 0.0) for name in body.SHAPES])  # Girths grow together.
_APART = np.r_[SIZING.size_variance, np.full(len(_TOGETHER) - 1, SIZING.own_variance)] / SHAPE_PRECISION
_RADII_M = {capsule.girth: float(np.mean(capsule.radii)) for capsule in body.CAPSULES}
_SWOLLEN = np.array([1 / _RADII_M.get(name, np.inf) for name in body.SHAPES])  # A metre more of every radius.
_CLOTHED = _SWOLLEN * [not name.startswith(("head", "hand", "foot")) for name in body.SHAPES]


@cache
def among_people() -> Floats:
    """The precision of a stranger's shape, as silhouettes show it."""
    together = np.array([_TOGETHER, SIZING.clothes_m * _CLOTHED, SIZING.swelling_m * _SWOLLEN])
    return np.linalg.inv(np.diag(_APART + (SIZING.garment_m * _CLOTHED) ** 2) + together.T @ together)


def shape_information(state: Floats, fit: Fit, prior: Prior) -> Prior:
    """What a frame says of the shape whatever the pose: the Schur complement of its information."""
    pose, shape = slice(0, body.SHAPE.start), body.SHAPE
    held = fit.information[pose, pose] + SIZING.pose_precision * np.eye(body.SHAPE.start)
    through_pose = fit.information[shape, pose] @ np.linalg.solve(held, fit.information[pose, shape])
    told = fit.information[shape, shape] - through_pose
    # The fit is the mode of the prior and the whole frame; take from it the frame's own pull.
    return Prior(told, (prior.precision + told) @ state[shape] - prior.pull)


class Size:
    def __init__(self) -> None:
        self.prior = Prior(among_people(), np.zeros(len(body.SHAPES)))
        self.shape = np.zeros(len(body.SHAPES))
        self._seconds = self._unlearned_s = 0.0
        self._skipped = 0

    @property
    def settled(self) -> bool:
        return self._seconds >= SIZING.settling_s

    @property
    def is_due(self) -> bool:
        """Whether this frame's fits are to say something of it."""
        return not self.settled and (self._seconds < SIZING.eager_s or self._skipped + 1 >= SIZING.every)

    def learn(self, state: Floats, fit: Fit, elapsed: float) -> None:
        """From each good frame. One that is measured stands for those that were skipped before it."""
        self._unlearned_s += min(elapsed, SIZING.longest_frame_s)
        if not self.is_due:
            self._skipped += 1
            return
        told = shape_information(state, fit, self.prior)
        share = SIZING.new_information * self._unlearned_s * TRACKING.usual_fps
        self.prior = Prior(self.prior.precision + share * told.precision, self.prior.pull + share * told.pull)
        self.shape = np.linalg.solve(*self.prior)
        self._seconds, self._unlearned_s, self._skipped = self._seconds + self._unlearned_s, 0.0, 0
