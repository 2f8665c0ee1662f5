"""The probability that each point is within 100 mm, from a small network that `hullcap train confidence` fits."""

import math
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...config.camera import Floats
from ...kernels.body.articulated import as_capsules, capsule_gaps, separations
from ...kernels.body.learned import Perceptron
from .. import body
from ..models import SHIPPED, load_model
from ..observation import Observation
from ..parts import anatomy
from ..parts.classifier import Centres, network_from
from ..reporting import capsules_at, mean_girth, points_at
from .objective import Hypothesis
from .options import CONFIDENCE, THINGS

_POSE = body.SHAPE.start
_NAMES = list(body.POINTS)
KINDS = [name.rpartition("_")[2] for name in _NAMES]
TRUNK = np.array(body.capsules_of("pelvis", "spine", "chest", "left_thigh", "right_thigh"))
_IS_KIND = np.array([[kind == each for each in dict.fromkeys(KINDS)] for kind in KINDS], np.float32)
_OPPOSITE = [body.POINT_INDEX[body.other_side(name)] for name in _NAMES]
_PART_AT = np.array([list(anatomy.PARTS).index(name) for name in _NAMES])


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

_WITH_KIN = np.concatenate([_OVER_LIMB, np.eye(len(_NAMES), dtype=np.float32)[_OPPOSITE]])
_NOBODY_M = np.full(len(_NAMES), np.inf, np.float32)
_UNDISPUTED_M = 0.8 * CONFIDENCE.typical_m  # Its measure is 0.
_STEEPEST = 20  # Log-odds.


class _Scaling(NamedTuple):
    """A measure is `outer * function(gain * x + offset)`, from some x."""

    function: str
    gain: float = 1
    offset: float = 0
    outer: float = 1


_LENGTH = _Scaling("log", 1 / CONFIDENCE.typical_m, 0.2)
_NEARNESS = _Scaling("decay", 1 / CONFIDENCE.probe_m)
_MEASURES = {
    "distance from the classifier's part": _LENGTH,
    "that part's support": _Scaling("same"),
    "distance from things": _NEARNESS,
    "freedom": _LENGTH,
    "outlines' cost": _Scaling("same", 3),
    "outlines' points": _Scaling("log", offset=1, outer=0.5),
    "distance from the trunk": _NEARNESS,
    "distance from others": _NEARNESS,
    "share of a ball that is hull": _Scaling("same"),
    "speed": _Scaling("log", offset=1),
    "correction": _LENGTH,
    "distance from a near rival": _Scaling("same"),
}
"""Of each point, in the network's order. They are scaled all at once, which is quicker."""
_FUNCTIONS, *_NUMBERS = zip(*_MEASURES.values(), strict=True)
_GAINS, _OFFSETS, _OUTER = np.array(_NUMBERS, np.float32)[..., None]
_IS_LOG, _DECAYS = (np.equal(_FUNCTIONS, name)[:, None].repeat(len(_NAMES), 1) for name in ("log", "decay"))
_SHARED = 13  # The number of measures of the whole body.
FEATURES = _IS_KIND.shape[1] + 4 * len(_MEASURES) + _SHARED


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
def shipped_network() -> Perceptron:
    path = SHIPPED / "confidence.npz"
    return Perceptron(network_from(load_model(path, "confidence", ["risk_0"]), "risk", FEATURES, 1, path))


class _LastingRisks:
    """A wrong limb stays wrong, so a small risk that lasts is a large one, unless it is usual for that point."""

    def __init__(self) -> None:
        self._means = [(0.0, 0.0)] * len(_NAMES)  # Lately, and for long.
        self._frames = 0

    def update(self, risks: list[float]) -> list[bool]:
        self._frames += 1
        quickly, slowly = (max(rate, 1 / self._frames) for rate in CONFIDENCE.rates)
        most, least, unusual = CONFIDENCE.most_risk, CONFIDENCE.most_lasting_risk, CONFIDENCE.unusual
        self._means = [
            (lately + quickly * (risk - lately), usual + slowly * (risk - usual))
            for risk, (lately, usual) in zip(
                [risk if risk < most else most for risk in risks], self._means, strict=True
            )
        ]
        return [lately > least and lately > unusual * usual for lately, usual in self._means]


class Confidence:
    """Follows one person. A point is judged by its own measures, their recent past, its limb's and the body's."""

    def __init__(self) -> None:
        self._disputes: list[Floats] = [np.full(len(_NAMES), _UNDISPUTED_M), np.zeros(len(_NAMES)), _NOBODY_M]
        self._classified = 0.0, 0.0
        self._past: Floats | None = None
        self._frames, self._lasting = 0, _LastingRisks()
        self.risks = [1.0] * len(_NAMES)
        """Each point's probability of being over 100 mm out, in the last frame."""
        self.features = np.zeros((len(_NAMES), FEATURES), np.float32)
        """The network's last input, for training."""

    def update(self, observation: Observation, found: Circumstances) -> list[float]:
        """A point that the outlines leave free, or that has a near-equal rival, is doubted whatever its odds."""
        state, information = found.best.state, found.best.fit.information[:_POSE, :_POSE]
        freedoms = np.sqrt(body.LINKAGE.variances(state, information, CONFIDENCE.pose_precision, body.FIRST_POINT))
        own = self._own_measures(observation, found, freedoms)
        self._past = own if self._past is None else self._past + CONFIDENCE.forgetting * (own - self._past)
        self._frames += 1
        shared = np.array([self._shared_measures(observation, found)], np.float32).repeat(len(own), 0)
        kin = _WITH_KIN @ own
        self.features = np.concatenate([_IS_KIND, own, self._past, kin[: len(own)], kin[len(own) :], shared], axis=1)
        self.risks = risks_of(shipped_network()(self.features).ravel())
        play = np.maximum(found.rival_gaps, freedoms) if found.rival_nearness > CONFIDENCE.near_equal else freedoms
        doubted = self._lasting.update(self.risks)
        return [
            reported(risk, lasts or play_m > CONFIDENCE.within_m or risk > CONFIDENCE.most_risk)
            for risk, lasts, play_m in zip(self.risks, doubted, play.tolist(), strict=True)
        ]

    def sure_capsules(self) -> NDArray[np.bool_]:
        """Those with no doubtful point at either end, in the last frame."""
        return np.greater(self.risks, THINGS.sure_risk) @ CAPSULES_AT == 0

    def _own_measures(self, observation: Observation, found: Circumstances, freedoms: Floats) -> Floats:
        state, fit = found.best.state, found.best.fit
        points, radius_m = points_at(state), CONFIDENCE.probe_m * (1 + float(state[_POSE]))
        if centres := found.centres:
            misses, things = separations(points, centres.points[_PART_AT]), as_capsules(centres.things)
            self._disputes = [misses, centres.support[_PART_AT], _gaps(points, things)]
            self._classified = centres.certainty, centres.thing_share**0.5
        rows = [
            *self._disputes,
            freedoms,
            CAPSULES_AT @ fit.capsule_costs,
            CAPSULES_AT @ fit.capsule_points,
            _gaps(points, capsules_at(state).take(TRUNK, 0)),
            _gaps(points, observation.others),
            observation.solid.probe.volumes_within(points, radius_m) / (4 * radius_m**3),
            found.speeds,
            found.corrections,
            np.minimum(found.rival_gaps, 2 * CONFIDENCE.within_m) * (found.rival_nearness / CONFIDENCE.within_m),
        ]
        measures = np.maximum(np.array(rows, np.float32) * _GAINS + _OFFSETS, 0)
        np.log(measures, out=measures, where=_IS_LOG)
        np.exp(-measures, out=measures, where=_DECAYS)
        return (measures * _OUTER).T

    def _shared_measures(self, observation: Observation, found: Circumstances) -> list[float]:
        best, fit = found.best, found.best.fit
        costs = best.misfit, found.usual_misfit, best.cost - best.misfit, fit.stray_cost, fit.point_cost, fit.bare_share
        build = [2 * float(best.state[_POSE]), 3 * mean_girth(best.state)]
        scene = [4 / max(len(observation.masks), 1), self._frames**-0.5, observation.company > 0]
        return [*(2 * math.sqrt(max(cost, 0)) for cost in costs), *self._classified, *build, *scene]


def risks_of(log_odds: Floats) -> list[float]:
    return [1 / (1 + math.exp(min(-each, _STEEPEST))) for each in log_odds.tolist()]


def reported(risk: float, doubted: bool) -> float:
    """A confidence, from the probability of being over 100 mm out."""
    return min(1 - risk, CONFIDENCE.most_if_doubted) if doubted else 1 - risk


def _gaps(points: Floats, capsules: Floats | None) -> Floats:
    return _NOBODY_M if capsules is None or not len(capsules) else capsule_gaps(points, capsules)
