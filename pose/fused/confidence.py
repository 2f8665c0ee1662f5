"""The probability that each point is within 100 mm, from a small network that `hullcap train confidence` fits."""

from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...config.camera import Floats
from ...kernels.body.articulated import as_capsules, nearest_capsules
from .. import body
from ..models import SHIPPED, load_model
from ..observation import Observation
from ..parts import anatomy
from ..parts.classifier import Centres, Network, forward, network_from
from .objective import Hypothesis
from .options import CONFIDENCE, THINGS

_POSE = body.SHAPE.start
_LOOSELY = CONFIDENCE.pose_precision * np.eye(_POSE)
_NAMES = list(body.POINTS)
KINDS = [name.rpartition("_")[2] for name in _NAMES]
TRUNK = body.capsules_of("pelvis", "spine", "chest", "left_thigh", "right_thigh")
_IS_KIND = np.array([[kind == each for each in dict.fromkeys(KINDS)] for kind in KINDS], np.float32)
_OPPOSITE = [body.POINT_INDEX[body.other_side(name)] for name in _NAMES]
_PART_AT = [list(anatomy.PARTS).index(name) for name in _NAMES]


def _means(members: list[list[bool]]) -> Floats:
    return np.divide(members, np.sum(members, 1, keepdims=True), dtype=np.float32)


_BONES_AT = [(bone, str(body.BONES[body.BONE_INDEX[bone]].parent)) for bone, _, _ in body.POINTS.values()]
CAPSULES_AT = _means([[capsule.bone in bones for capsule in body.CAPSULES] for bones in _BONES_AT])
"""(points, capsules): the mean of those on either side of each point."""
_LIMB_OF = dict.fromkeys(("elbow", "wrist", "hand"), "arm") | dict.fromkeys(("knee", "ankle", "foot"), "leg")
_LIMBS = [
    name.replace(kind, _LIMB_OF[kind]) if kind in _LIMB_OF else "" for name, kind in zip(_NAMES, KINDS, strict=True)
]
_OVER_LIMB = _means([[limb == other for other in _LIMBS] for limb in _LIMBS])

_OWN, _SHARED = 12, 13  # The numbers of measures of each point, and of the whole body.
FEATURES = _IS_KIND.shape[1] + 4 * _OWN + _SHARED


class Circumstances(NamedTuple):
    """Of one frame's result."""

    best: Hypothesis
    usual_misfit: float
    speeds: Floats
    """Of the points, in metres a second."""
    corrections: Floats
    """How far each is from where it was predicted."""
    rival_gaps: Floats
    rival_nearness: float
    """As `Rival.doubts` gives them."""
    centres: Centres | None
    """The classifier's, if it looked."""


@cache
def shipped_network() -> Network:
    path = SHIPPED / "confidence.npz"
    return network_from(load_model(path, "confidence", ["risk_0"]), "risk", FEATURES, 1, path)


class Confidence:
    """Follows one person. A point is judged by its own measures, their recent past, its limb's and the body's."""

    def __init__(self) -> None:
        self._disputes, self._classified = np.zeros((len(_NAMES), 3)), np.zeros(2)
        self._past: Floats | None = None
        self._frames, self._risks = 0, np.ones(len(_NAMES))
        self.features = np.zeros((len(_NAMES), FEATURES), np.float32)
        """The network's last input, for training."""

    def update(self, observation: Observation, found: Circumstances) -> Floats:
        """A point that the outlines leave free, or that has a near-equal rival, is doubted whatever its odds."""
        state, information = found.best.state, found.best.fit.information[:_POSE, :_POSE]
        freedoms = np.sqrt(body.LINKAGE.variances(state, information + _LOOSELY, body.FIRST_POINT))
        own = self._own_measures(observation, found, freedoms)
        self._past = own if self._past is None else self._past + CONFIDENCE.forgetting * (own - self._past)
        self._frames += 1
        shared = np.broadcast_to(self._shared_measures(observation, found), (len(own), _SHARED))
        columns = [_IS_KIND, own, self._past, _OVER_LIMB @ own, own[_OPPOSITE], shared]
        self.features = np.concatenate(columns, axis=1, dtype=np.float32)
        risks = 1 / (1 + np.exp(-np.clip(forward(shipped_network(), self.features)[-1][:, 0], -20, 20)))
        self._risks = risks
        rivalled = found.rival_gaps * (found.rival_nearness > CONFIDENCE.near_equal)
        return reported(risks, (np.maximum(rivalled, freedoms) > CONFIDENCE.within_m) | (risks > CONFIDENCE.most_risk))

    def sure_capsules(self) -> NDArray[np.bool_]:
        """Those with no doubtful point at either end, in the last frame."""
        return (self._risks > THINGS.sure_risk) @ CAPSULES_AT == 0

    def _own_measures(self, observation: Observation, found: Circumstances, freedoms: Floats) -> Floats:
        state, fit, solid = found.best.state, found.best.fit, observation.solid
        markers, scale = body.LINKAGE.pose(state)[0], 1 + state[_POSE]
        points, capsules = markers[body.FIRST_POINT :, :3], markers[: body.FIRST_POINT].reshape(-1, 2, 4)
        if centres := found.centres:
            misses = np.linalg.norm(points - centres.points[_PART_AT], axis=1)
            things = as_capsules(centres.things)
            self._disputes = np.stack([_log_m(misses), centres.support[_PART_AT], _nearness(points, things)], axis=1)
            self._classified = np.array([centres.certainty, centres.thing_share**0.5])
        radius_m = CONFIDENCE.probe_m * scale
        measures = [
            *self._disputes.T,
            _log_m(freedoms),
            3 * CAPSULES_AT @ fit.capsule_costs,
            np.log1p(CAPSULES_AT @ fit.capsule_points) / 2,
            _nearness(points, capsules[TRUNK]),
            _nearness(points, observation.others),
            solid.within(points, radius_m).volume_m3 / (4 * radius_m**3),
            np.log1p(found.speeds),
            _log_m(found.corrections),
            found.rival_nearness * np.minimum(found.rival_gaps / CONFIDENCE.within_m, 2),
        ]
        return np.stack(measures, axis=1)

    def _shared_measures(self, observation: Observation, found: Circumstances) -> Floats:
        best, fit, shape = found.best, found.best.fit, found.best.state[body.SHAPE]
        costs = [
            best.misfit,
            found.usual_misfit,
            best.cost - best.misfit,
            fit.stray_cost,
            fit.point_cost,
            fit.bare_share,
        ]
        build = [2 * shape[0], 3 * best.state[body.GIRTHS].mean()]
        scene = [4 / max(len(observation.masks), 1), self._frames**-0.5, observation.company > 0]
        return np.array([*(2 * np.sqrt(np.maximum(costs, 0))), *self._classified, *build, *scene])


def reported(risks: Floats, doubted: Floats) -> Floats:
    """Confidences from the probabilities of being over 100 mm out."""
    return np.minimum(1 - risks, np.where(doubted, CONFIDENCE.most_if_doubted, 1))


def _log_m(lengths_m: Floats) -> Floats:
    return np.log(lengths_m / CONFIDENCE.typical_m + 0.2)


def _nearness(points: Floats, capsules: Floats | None) -> Floats:
    if capsules is None or not len(capsules):
        return np.zeros(len(points))
    return np.exp(-np.maximum(nearest_capsules(points, capsules)[2], 0) / CONFIDENCE.probe_m)
