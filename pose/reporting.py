"""From a body's state to what subscribers get, and the check that it still sits in the hull."""

import math
from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from ..config.camera import Floats
from ..kernels.body.articulated import nearest_capsules
from ..kernels.body.solid import Solid
from ..protocol.messages import EXTREMITIES, JOINTS, Person, Point
from . import body

_GIANT, _STOUTEST = 0.35, 1.2  # A height of 2.35 m, and girths that are on average 2.2 times the usual for the height.
_COVERED_M, _IN_HULL_M = 0.06, 0.05  # How far a cell may be from the body, and a limb's end from the hull; by trial.
_PLACE_DIGITS, _TURN_DIGITS = 4, 5
_BONE_NAMES = [bone.name for bone in body.BONES]
_LIMBS = body.capsules_of("head", *(f"{s}_{b}" for s in ("left", "right") for b in ("forearm", "hand", "shin", "foot")))


def person_of(state: Floats, confidence: float, reason: str | None = None) -> Person:
    """With a reason, the person is not valid, but the pose is still given."""
    if not reason and (state[body.SHAPE.start] > _GIANT or mean_girth(state) > _STOUTEST):
        confidence, reason = 0.0, "no person has this shape"
    places, turns = body.LINKAGE.rounded(state, body.FIRST_POINT, _PLACE_DIGITS, _TURN_DIGITS)
    points = dict(zip(body.POINTS, places, strict=True))
    person = Person(
        0, reason is None, round(confidence, 3), {name: points[name] for name in EXTREMITIES}, reason=reason
    )
    person.joints = {name: points[name] for name in JOINTS}
    person.rotations = dict(zip(_BONE_NAMES, turns, strict=True))
    person.rest = dict(_rest_of(state[body.SHAPE].astype(float).tobytes()))
    return person


def mean_girth(state: Floats) -> float:
    girths = state[body.GIRTHS].tolist()
    return sum(girths) / len(girths)


def confidences_of(confidences: Sequence[float]) -> tuple[float, dict[str, float]]:
    """A person's own confidence, and their points' by name."""
    overall = math.sqrt(sum(confidences) / len(confidences) * min(confidences))
    return overall, {name: round(1000 * each) / 1000 for name, each in zip(body.POINTS, confidences, strict=True)}


@lru_cache(32)  # A person's shape soon holds still.
def _rest_of(shape: bytes) -> dict[str, Point]:
    offsets = body.OFFSETS[:, 0] + np.frombuffer(shape) @ body.OFFSETS[:, 1:]
    return dict(zip(_BONE_NAMES, map(tuple, offsets.round(_PLACE_DIGITS).tolist()), strict=True))


def capsules_at(state: Floats) -> Floats:
    return body.LINKAGE.pose(state)[0][: body.FIRST_POINT].reshape(-1, 2, 4)


def points_at(state: Floats) -> Floats:
    """(points, 4): as balls of no radius."""
    return body.LINKAGE.pose(state)[0][body.FIRST_POINT :]


def agreement(capsules: Floats, solid: Solid, cells: Floats) -> float:
    """0 to 1: the share of the hull's cells near the body, times the share of its limbs in the hull."""
    covered = np.mean(nearest_capsules(cells, capsules)[2] < _COVERED_M)
    ends = capsules[_LIMBS, 1]
    return float(covered * np.mean(solid.within(ends[:, :3], _IN_HULL_M).volume_m3 > 0))
