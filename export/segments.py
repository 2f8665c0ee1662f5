"""The body's segments with the ISB's axes: in the anatomical position X is forward, Y up and Z to the right."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..config.rotations import rotation_from_quaternion
from ..pose.body import BONES
from .tracks import ExportError, Track

Array = NDArray[Any]

SIDES = {"right": "r", "left": "l"}
"""And how OpenSim's names end."""
PELVIS_ORIGIN = np.array([0.07, 0.07, 0])
"""From between the hips to between the anterior superior iliac spines, where OpenSim's models have their origin."""

_FORWARD, _LEFT, _UP = np.eye(3)
_TRUNK = ("spine", "chest", "head")
_USUAL_TRUNK_M = sum(bone.offset[2] for bone in BONES if bone.name in _TRUNK)


class Segment(NamedTuple):
    bone: str
    joint: str
    """The point of a pose at which it begins."""
    axes: Array
    """X, Y and Z as columns, in the T-pose."""


def _axes(x: Array, y: Array) -> Array:
    return np.c_[x, y, np.cross(x, y)]


_UPRIGHT = _axes(_FORWARD, _UP)


def _limbs(side: str) -> dict[str, Segment]:
    inwards = _LEFT if side == "right" else -_LEFT
    palm_down = _axes(-_UP, inwards)
    limbs = {
        "thigh": ("hip", _UPRIGHT),
        "shin": ("knee", _UPRIGHT),
        "foot": ("ankle", _UPRIGHT),
        "upper_arm": ("shoulder", _axes(_FORWARD, inwards)),
        "forearm": ("elbow", palm_down),
        "hand": ("wrist", palm_down),
    }
    return {f"{side}_{b}": Segment(f"{side}_{b}", f"{side}_{joint}", axes) for b, (joint, axes) in limbs.items()}


SEGMENTS = {
    "pelvis": Segment("pelvis", "pelvis", _UPRIGHT),
    "chest": Segment("chest", "neck", _UPRIGHT),
    "head": Segment("head", "neck", _UPRIGHT),
    **_limbs("right"),
    **_limbs("left"),
}
"""By their bones' names."""


def check_segments(track: Track) -> None:
    lacking = [bone.name for bone in BONES if bone.name not in track.bones]
    if lacking := lacking + [segment.joint for segment in SEGMENTS.values() if segment.joint not in track.names]:
        raise ExportError(f"person {track.id} lacks '{lacking[0]}'")
    if size_of(track) <= 0:
        raise ExportError(f"the trunk of person {track.id} has no length in `rest`")


def orientations(track: Track, segment: str, slots: Array) -> Array:
    """(slots, 3, 3): the segment's axes as columns, in our world."""
    return rotation_from_quaternion(track.rotations[slots, track.bones.index(segment)]) @ SEGMENTS[segment].axes


def size_of(track: Track) -> float:
    """The settled length of the trunk, against an average adult's."""
    rest = track.rest[np.flatnonzero(track.present)[-1]]
    return float(sum(rest[track.bones.index(bone), 2] for bone in _TRUNK) / _USUAL_TRUNK_M)
