"""The person's own size: it gathers what each good frame says, and then holds still."""

import numpy as np

from ...config.camera import Floats
from ...kernels.articulated import Fit, Prior
from .. import body
from ..fitting import SHAPE_PRECISION
from .judging import E

SETTLING_S = 3.0
_NEWS = E("NEWS", 0.02)  # The share of a frame's information that is new: frames repeat one another's errors.


class Size:
    def __init__(self) -> None:
        self.prior = Prior(np.diag(SHAPE_PRECISION), np.zeros(len(body.SHAPES)))
        self._seconds = 0.0

    @property
    def settled(self) -> bool:
        return self._seconds >= SETTLING_S

    def learn(self, state: Floats, fit: Fit, elapsed: float) -> None:
        """Adds what the frame says of the shape whatever the pose: the Schur complement of its information."""
        pose, shape = slice(0, body.SHAPE.start), body.SHAPE
        held = fit.information[pose, pose] + 5 * np.eye(body.SHAPE.start)
        told = fit.information[shape, shape] - fit.information[shape, pose] @ np.linalg.solve(held, fit.information[pose, shape])
        # The fit is the mode of the prior and the whole frame; take from it the frame's own pull.
        own_pull = (self.prior.precision + told) @ state[shape] - self.prior.pull
        share = _NEWS * min(elapsed * 30, 3)
        self.prior = Prior(self.prior.precision + share * told, self.prior.pull + share * own_pull)
        self._seconds += min(elapsed, 0.1)

    @property
    def shape(self) -> Floats:
        return np.linalg.solve(*self.prior)
