"""The articulated body: bones, and the tapered capsules that they carry.

At rest the person stands in a T-pose, facing +X with the left arm along +Y, and every bone's axes are the
world's. Lengths are in metres, for an adult of 1.75 m.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..config.camera import Floats
from ..config.rotations import rotation_matrices

Vector = tuple[float, float, float]


class Bone(NamedTuple):
    name: str
    parent: str | None
    offset: Vector
    """From the parent's joint to this bone's."""


class Capsule(NamedTuple):
    """The hull of two balls that are fixed to a bone."""

    bone: str
    start: Vector
    end: Vector
    radii: tuple[float, float]


def _mirrored(v: Vector) -> Vector:
    return (v[0], -v[1], v[2])


def _right(name: str) -> str:
    return name.replace("left_", "right_")


_TRUNK = [
    Bone("pelvis", None, (0, 0, 0)),
    Bone("spine", "pelvis", (-0.035, 0, 0.10)),
    Bone("chest", "spine", (0.02, 0, 0.17)),
    Bone("head", "chest", (0.01, 0, 0.31)),
]
_LEFT = [
    Bone("left_collar", "chest", (0.025, 0.025, 0.235)),
    Bone("left_upper_arm", "left_collar", (0, 0.15, -0.02)),
    Bone("left_forearm", "left_upper_arm", (0, 0.255, 0)),
    Bone("left_hand", "left_forearm", (0, 0.24, 0)),
    Bone("left_thigh", "pelvis", (0, 0.105, 0)),
    Bone("left_shin", "left_thigh", (0, 0, -0.415)),
    Bone("left_foot", "left_shin", (0, 0, -0.425)),
]
BONES = _TRUNK + _LEFT + [Bone(_right(b.name), _right(str(b.parent)), _mirrored(b.offset)) for b in _LEFT]
BONE_INDEX = {bone.name: index for index, bone in enumerate(BONES)}

_MIDDLE_CAPSULES = [
    Capsule("head", (0.005, 0, -0.02), (0.025, 0, 0.08), (0.056, 0.052)),
    Capsule("head", (0.065, 0, 0.095), (0.04, 0, 0.18), (0.062, 0.083)),
]
_LEFT_CAPSULES = [
    Capsule("pelvis", (-0.005, 0.065, 0.0), (0.02, 0.05, 0.10), (0.105, 0.095)),
    Capsule("spine", (0.06, 0.045, 0.03), (0.06, 0.045, 0.16), (0.092, 0.092)),
    Capsule("chest", (0.05, 0.052, 0.08), (0.015, 0.06, 0.19), (0.105, 0.085)),
    Capsule("left_collar", (-0.02, 0.03, 0.02), (0, 0.15, -0.02), (0.055, 0.053)),
    Capsule("left_upper_arm", (0, 0, 0), (0, 0.255, 0), (0.054, 0.038)),
    Capsule("left_forearm", (0, 0.04, 0), (0, 0.24, 0), (0.042, 0.024)),
    Capsule("left_hand", (0.01, 0.05, -0.005), (0.01, 0.155, -0.02), (0.031, 0.021)),
    Capsule("left_thigh", (0.02, 0, -0.07), (-0.005, 0, -0.415), (0.088, 0.053)),
    Capsule("left_shin", (-0.005, 0, 0), (-0.03, 0, -0.12), (0.052, 0.058)),
    Capsule("left_shin", (-0.03, 0, -0.12), (-0.008, 0, -0.40), (0.058, 0.031)),
    Capsule("left_foot", (-0.015, 0, -0.028), (0.165, 0.01, -0.043), (0.042, 0.028)),
]
CAPSULES = (
    _MIDDLE_CAPSULES
    + _LEFT_CAPSULES
    + [Capsule(_right(c.bone), _mirrored(c.start), _mirrored(c.end), c.radii) for c in _LEFT_CAPSULES]
)

_LEFT_POINTS: dict[str, tuple[str, Vector]] = {
    "left_hand": ("left_hand", (0.01, 0.133, -0.018)),
    "left_foot": ("left_foot", (0.14, 0.01, -0.042)),
}
POINTS: dict[str, tuple[str, Vector]] = (
    {"head": ("head", (0.045, 0, 0.135))}
    | _LEFT_POINTS
    | {_right(name): (_right(bone), _mirrored(at)) for name, (bone, at) in _LEFT_POINTS.items()}
)
"""The points that a pose reports, each on its bone."""


@dataclass(frozen=True)
class Posed:
    """A body in the world."""

    points: dict[str, Floats]
    balls: Floats
    """(capsules, 2, 4): each end's centre and radius."""


def pose_body(position: Floats, turns: Floats, scale: float = 1.0) -> Posed:
    """Forward kinematics. `turns` (bones, 3) holds each bone's rotation vector against its parent."""
    rotations, origins = rotation_matrices(turns), np.tile(position, (len(BONES), 1))
    for index, bone in enumerate(BONES):
        if bone.parent:
            parent = BONE_INDEX[bone.parent]
            origins[index] = origins[parent] + scale * rotations[parent] @ bone.offset
            rotations[index] = rotations[parent] @ rotations[index]

    def placed(bone: str, at: Vector) -> Floats:
        return origins[BONE_INDEX[bone]] + scale * rotations[BONE_INDEX[bone]] @ at

    balls = [
        [[*placed(c.bone, at), scale * radius] for at, radius in zip((c.start, c.end), c.radii, strict=True)]
        for c in CAPSULES
    ]
    return Posed({name: placed(*point) for name, point in POINTS.items()}, np.array(balls))
