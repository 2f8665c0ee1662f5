"""The articulated body that the estimators and the simulator share: bones, and the tapered capsules on them.

At rest the person stands in a T-pose, facing +X with the left arm along +Y, and every bone's axes are the world's.
Lengths are in metres, for an adult of 1.75 m. A body's state is one vector: POSITION, then ANGLES, then SHAPE.
"""

from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ..config.camera import Floats
from ..kernels.body.articulated import Linkage
from ..protocol.messages import EXTREMITIES, JOINTS

Vector = tuple[float, float, float]
Range = tuple[float, float] | None
HEIGHT_M = 1.75
"""Of the body whose shape is all zeros."""


class Bone(NamedTuple):
    name: str
    parent: str | None
    offset: Vector
    """From the parent's joint to this bone's."""
    length: str | None
    """The shape parameter that stretches the offset."""
    limits: tuple[Range, Range, Range]
    """Of its rotation vector about X, Y and Z, in radians; None where it does not turn."""


class Capsule(NamedTuple):
    """The hull of two balls that are fixed to a bone."""

    bone: str
    start: Vector
    end: Vector
    radii: tuple[float, float]
    length: str | None
    girth: str
    bulges: tuple[tuple[str, Vector, Vector], ...] = ()
    """Further shape parameters, and how each moves the two ends."""


SHAPES = {
    "size": 0.15,
    **dict.fromkeys(("trunk", "upper arm", "forearm", "thigh", "shin"), 0.03),
    **{"neck": 0.05, "shoulders": 0.05, "hips": 0.04, "hand": 0.06, "foot": 0.06},
    **dict.fromkeys(("belly", "seat", "bosom", "trunk width"), 0.15),
    **dict.fromkeys(("chest girth", "waist girth", "hip girth", "arm girth", "forearm girth"), 0.15),
    **{"thigh girth": 0.12, "shin girth": 0.15, "head girth": 0.06, "hand girth": 0.2, "foot girth": 0.15},
}
"""Each is a relative change, and adds to `size`. The numbers are their standard deviations among people."""

_FREE = (-9.0, 9.0)
_TRUNK = [
    Bone("pelvis", None, (0, 0, 0), None, (_FREE, _FREE, _FREE)),
    Bone("spine", "pelvis", (-0.035, 0, 0.10), "trunk", ((-0.6, 0.6), (-0.6, 1.0), (-0.5, 0.5))),
    Bone("chest", "spine", (0.02, 0, 0.17), "trunk", ((-0.6, 0.6), (-0.6, 0.7), (-0.7, 0.7))),
    Bone("head", "chest", (0.01, 0, 0.31), "trunk", ((-0.7, 0.7), (-0.9, 0.9), (-1.2, 1.2))),
]
_LEFT = [
    Bone("left_collar", "chest", (0.025, 0.025, 0.235), "trunk", ((-0.2, 0.6), None, (-0.4, 0.3))),
    Bone("left_upper_arm", "left_collar", (0, 0.15, -0.02), "shoulders", ((-1.9, 1.7), (-1.9, 1.6), (-2.2, 1.0))),
    Bone("left_forearm", "left_upper_arm", (0, 0.255, 0), "upper arm", (None, None, (-2.6, 0.0))),
    Bone("left_hand", "left_forearm", (0, 0.24, 0), "forearm", ((-1.1, 1.1), None, (-0.8, 0.8))),
    Bone("left_thigh", "pelvis", (0, 0.105, 0), "hips", ((-0.7, 1.6), (-2.4, 1.0), (-0.9, 1.4))),
    Bone("left_shin", "left_thigh", (0, 0, -0.415), "thigh", (None, (0.0, 2.7), None)),
    Bone("left_foot", "left_shin", (0, 0, -0.425), "shin", ((-0.5, 0.5), (-0.7, 1.2), (-0.8, 0.8))),
]
_MIDDLE_CAPSULES = [
    Capsule("head", (0.005, 0, -0.02), (0.025, 0, 0.08), (0.056, 0.052), "neck", "chest girth"),
    Capsule("head", (0.065, 0, 0.095), (0.04, 0, 0.18), (0.062, 0.083), "neck", "head girth"),
]
_LEFT_CAPSULES = [
    Capsule(
        "pelvis",
        (-0.005, 0.065, 0.0),
        (0.02, 0.05, 0.10),
        (0.105, 0.095),
        "hips",
        "hip girth",
        (
            ("seat", (-0.1, 0, 0), (0, 0, 0)),
            ("belly", (0, 0, 0), (0.08, 0, 0)),
            ("trunk width", (0, 0.06, 0), (0, 0.06, 0)),
        ),
    ),
    Capsule(
        "spine",
        (0.06, 0.045, 0.03),
        (0.06, 0.045, 0.16),
        (0.092, 0.092),
        "trunk",
        "waist girth",
        (("belly", (0.1, 0, 0), (0.08, 0, 0)), ("trunk width", (0, 0.06, 0), (0, 0.06, 0))),
    ),
    Capsule(
        "chest",
        (0.05, 0.052, 0.08),
        (0.015, 0.06, 0.19),
        (0.105, 0.085),
        "trunk",
        "chest girth",
        (("bosom", (0.1, 0, 0), (0, 0, 0)), ("trunk width", (0, 0.05, 0), (0, 0.03, 0))),
    ),
    Capsule("left_collar", (-0.02, 0.03, 0.02), (0, 0.15, -0.02), (0.055, 0.053), "shoulders", "arm girth"),
    Capsule("left_upper_arm", (0, 0, 0), (0, 0.255, 0), (0.054, 0.038), "upper arm", "arm girth"),
    Capsule("left_forearm", (0, 0.04, 0), (0, 0.24, 0), (0.042, 0.024), "forearm", "forearm girth"),
    Capsule("left_hand", (0.01, 0.05, -0.005), (0.01, 0.155, -0.02), (0.031, 0.021), "hand", "hand girth"),
    Capsule("left_thigh", (0.02, 0, -0.07), (-0.005, 0, -0.415), (0.088, 0.053), "thigh", "thigh girth"),
    Capsule("left_shin", (-0.005, 0, 0), (-0.03, 0.006, -0.12), (0.052, 0.058), "shin", "shin girth"),
    Capsule("left_shin", (-0.03, 0.006, -0.12), (-0.008, 0.008, -0.40), (0.058, 0.031), "shin", "shin girth"),
    Capsule("left_foot", (-0.015, 0.008, -0.028), (0.165, 0.016, -0.043), (0.042, 0.028), "foot", "foot girth"),
]
_LEFT_POINTS: dict[str, tuple[str, Vector, str | None]] = {
    "left_shoulder": ("left_upper_arm", (0, 0, 0), None),
    "left_elbow": ("left_forearm", (0, 0, 0), None),
    "left_wrist": ("left_hand", (0, 0, 0), None),
    "left_hand": ("left_hand", (0.01, 0.133, -0.018), "hand"),
    "left_hip": ("left_thigh", (0, 0, 0), None),
    "left_knee": ("left_shin", (0, 0, 0), None),
    "left_ankle": ("left_foot", (0, 0, 0), None),
    "left_foot": ("left_foot", (0.14, 0.016, -0.042), "foot"),
}


def _mirrored(v: Vector) -> Vector:
    return (v[0], -v[1], v[2])


def other_side(name: str) -> str:
    return name.replace("left_", "right_") if name.startswith("left_") else name.replace("right_", "left_")


def _right_capsule(c: Capsule) -> Capsule:
    bulges = tuple((name, _mirrored(start), _mirrored(end)) for name, start, end in c.bulges)
    return c._replace(bone=other_side(c.bone), start=_mirrored(c.start), end=_mirrored(c.end), bulges=bulges)


def _right_bone(bone: Bone) -> Bone:
    x, y, z = bone.limits
    limits = (x and (-x[1], -x[0]), y, z and (-z[1], -z[0]))
    return Bone(other_side(bone.name), other_side(str(bone.parent)), _mirrored(bone.offset), bone.length, limits)


BONES = _TRUNK + _LEFT + list(map(_right_bone, _LEFT))
BONE_INDEX = {bone.name: index for index, bone in enumerate(BONES)}
CAPSULES = [*_MIDDLE_CAPSULES, *_LEFT_CAPSULES, *map(_right_capsule, _LEFT_CAPSULES)]
POINTS: dict[str, tuple[str, Vector, str | None]] = {
    "head": ("head", (0.045, 0, 0.15), "neck"),
    "neck": ("head", (0, 0, 0), None),
    "pelvis": ("pelvis", (0, 0, 0), None),
    **_LEFT_POINTS,
    **{other_side(name): (other_side(b), _mirrored(at), length) for name, (b, at, length) in _LEFT_POINTS.items()},
}
"""The joints and extremities that a pose reports: each one's bone, its place on it, and what stretches that."""
assert set(POINTS) == {*JOINTS, *EXTREMITIES}
POINT_INDEX = {name: index for index, name in enumerate(POINTS)}
_LIMBS = [("neck", "shoulder", "elbow", "wrist", "hand"), ("pelvis", "hip", "knee", "ankle", "foot")]
STICKS = [("pelvis", "neck"), ("neck", "head")] + [
    stick
    for side in ("left", "right")
    for root, *rest in _LIMBS
    for stick in pairwise([root, *(f"{side}_{n}" for n in rest)])
]
"""The pairs of points that a drawing joins."""
STICK_ENDS = np.array([[POINT_INDEX[name] for name in stick] for stick in STICKS])
"""(sticks, 2): the same, as indices."""

AXES = [(index, axis) for index, bone in enumerate(BONES) for axis in range(3) if bone.limits[axis]]
"""The bone and the axis of each of the ANGLES."""
LIMITS = np.array([BONES[bone].limits[axis] for bone, axis in AXES])
POSITION, ANGLES, SHAPE = slice(0, 3), slice(3, 3 + len(AXES)), slice(3 + len(AXES), 3 + len(AXES) + len(SHAPES))
HEADING, POSTURE = slice(3, 6), slice(6, ANGLES.stop)
"""The pelvis's rotation in the world, and the other angles."""
SIZE = SHAPE.stop
_STIFF = ("spine", "chest", "head", "left_collar", "right_collar")
TRUNK_ANGLES = [ANGLES.start + index for index, (bone, _) in enumerate(AXES) if BONES[bone].name in _STIFF]
GIRTHS = slice(SHAPE.start + list(SHAPES).index("chest girth"), SIZE)
FIRST_POINT = 2 * len(CAPSULES)
"""The markers are the capsules' ends, and then the POINTS."""
POINT_MIXES = np.eye(FIRST_POINT + len(POINTS), dtype=np.float32)[FIRST_POINT:]


def capsules_of(*bones: str) -> list[int]:
    return [index for index, capsule in enumerate(CAPSULES) if capsule.bone in bones]


def _sized(place: Vector, length: str | None, radius: float = 0.0, girth: str | None = None) -> Floats:
    """(1 + shapes, 4): a ball at rest, and its change with each shape parameter."""
    return np.array(
        [(*place, radius)]
        + [(*np.multiply(place, name in ("size", length)), radius * (name in ("size", girth))) for name in SHAPES]
    )


def _sized_end(capsule: Capsule, end: int) -> Floats:
    table = _sized((capsule.start, capsule.end)[end], capsule.length, capsule.radii[end], capsule.girth)
    for name, *moves in capsule.bulges:
        table[1 + list(SHAPES).index(str(name)), :3] = moves[end]
    return table


def _colliding() -> list[tuple[int, int]]:
    def legs(side: str) -> list[int]:
        return capsules_of(f"{side}_thigh", f"{side}_shin", f"{side}_foot")

    solid = capsules_of("pelvis", "spine", "chest", "head", "left_thigh", "right_thigh")
    arms = [capsules_of(f"{side}_forearm", f"{side}_hand") for side in ("left", "right")]
    groups = [(legs("left"), legs("right")), (arms[0] + arms[1], solid), (arms[0], arms[1])]
    return [(a, b) for first, second in groups for a in first for b in second]


OFFSETS = np.array([_sized(bone.offset, bone.length)[:, :3] for bone in BONES])
LINKAGE = Linkage(
    [BONE_INDEX.get(str(bone.parent), -1) for bone in BONES],
    OFFSETS,
    [BONE_INDEX[c.bone] for c in CAPSULES for _ in range(2)] + [BONE_INDEX[bone] for bone, _, _ in POINTS.values()],
    np.array(
        [_sized_end(capsule, end) for capsule in CAPSULES for end in (0, 1)]
        + [_sized(at, length) for _, at, length in POINTS.values()]
    ),
    len(CAPSULES),
    AXES,
    LIMITS,
    _colliding(),
)

_OPPOSITE = [AXES.index((BONE_INDEX[other_side(BONES[bone].name)], axis)) for bone, axis in AXES]
_MIRROR_SIGNS = np.array([1 if axis == 1 else -1 for _, axis in AXES])


def mirrored_angles(angles: Floats) -> Floats:
    """(..., angles): the mirror image in the plane Y = 0."""
    return angles[..., _OPPOSITE] * _MIRROR_SIGNS


@dataclass(frozen=True)
class Posed:
    """A body in the world."""

    points: dict[str, Floats]
    balls: Floats
    """(capsules, 2, 4): each end's centre and radius."""


def posed(state: Floats) -> Posed:
    markers = LINKAGE.pose(state)[0].astype(float)
    return Posed(dict(zip(POINTS, markers[FIRST_POINT:, :3], strict=True)), markers[:FIRST_POINT].reshape(-1, 2, 4))


def state_of(position: Vector, turns: dict[str, Vector], scale: float = 1.0) -> Floats:
    """The state with these rotation vectors, by bone. What a joint cannot do is left out."""
    state = np.zeros(SIZE)
    state[POSITION], state[SHAPE.start] = position, scale - 1
    state[ANGLES] = [turns.get(BONES[bone].name, (0, 0, 0))[axis] for bone, axis in AXES]
    return state
