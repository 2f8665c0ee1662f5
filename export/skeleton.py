"""The skeleton of an animation file: Y up, in metres, with a rest pose that is a T and faces +Z.

A node is a bone's joint, or the extremity at a bone's tip.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..pose.body import BONES, POINTS
from .humanoid import MIXAMO, NAMES, PARENTS, TIPS
from .options import SKELETONS, lack_of_rotations
from .tracks import ExportError, Track

Array = NDArray[Any]
Offsets = dict[str, Array]
"""Each node's place in the rest pose, from its parent."""

FILE_FROM_REST = np.array([[0.0, 1, 0], [0, 0, 1], [1, 0, 0]])
BLOCK = 4096
"""Frames that are worked on at once."""

TIP_OF = {bone: f"{bone}_tip" for bone in TIPS}
NODES: dict[str, str | None] = PARENTS | {tip: bone for bone, tip in TIP_OF.items()}
"""Each node's parent, which comes earlier."""
CHILDREN = {node: [child for child, parent in NODES.items() if parent == node] for node in NODES}
POINT_AT = {TIP_OF[bone] if any(place) else bone: name for name, (bone, place, _) in POINTS.items()}
"""The nodes that a pose reports, and by which name."""
ADULT: Offsets = {bone.name: FILE_FROM_REST @ bone.offset for bone in BONES}
ADULT |= {tip: FILE_FROM_REST @ POINTS[bone][1] for bone, tip in TIP_OF.items()}
"""The body model's own skeleton, 1.75 m tall."""

_UNITY = NAMES | {TIP_OF[bone]: name for bone, name in TIPS.items()}
_SPINE2_SHARE = 0.45  # Of the way from the chest to the neck.
_ANKLE_M = 0.071  # The adult's, above the sole.
_ENDS_M = {"head": (1, 0.26), "hand": (0, 0.18), "foot": (2, 0.195)}  # An axis, and how far the adult's part reaches.

_FARTHEST_M = 1e5
_BONE_M = (0.001, 10.0)
_SHORTEST_PERIOD_S = 1e-6


class Joint(NamedTuple):
    name: str
    parent: int
    """An earlier joint, or -1 for the root."""
    offset: Array
    bone: str
    """The bone of the body model with which it turns."""
    node: str | None = None
    end: Array | None = None
    """Of a leaf: the way from it to the end of the body."""


def joints_of(offsets: Offsets, naming: str) -> list[Joint]:
    """Depth first. Mixamo's skeleton has a third joint in the spine, which here turns with the chest."""
    if naming not in SKELETONS:
        raise ExportError(f"there is no skeleton `{naming}`: choose {' or '.join(SKELETONS)}")
    joints: list[Joint] = []

    def add(node: str, parent: int, offset: Array) -> None:
        name = MIXAMO.get(_UNITY[node], _UNITY[node]) if naming == "mixamo" else _UNITY[node]
        bone = node if node in NAMES else str(NODES[node])
        end = None if node in NAMES else _end(offsets, bone)
        joints.append(Joint(name, parent, offset, bone, node, end))
        passed = np.zeros(3)
        if node == "chest" and naming == "mixamo":
            passed = _SPINE2_SHARE * offsets["head"]
            joints.append(Joint("Spine2", len(joints) - 1, passed, bone))
        own = len(joints) - 1
        for child in CHILDREN[node]:
            add(child, own, offsets[child] - passed)

    add("pelvis", -1, offsets["pelvis"])
    return joints


def _end(offsets: Offsets, bone: str) -> Array:
    """From a bone's extremity straight on to the crown, the fingertips or the toes' tips."""
    tip, (axis, reach) = TIP_OF[bone], _ENDS_M[bone.rpartition("_")[2]]
    return np.eye(3)[axis] * (np.copysign(reach, ADULT[tip][axis]) - ADULT[tip][axis]) * stretch(offsets, tip) + 0.0


def stretch(offsets: Offsets, *nodes: str) -> float:
    """The length of these nodes' offsets, against the adult's."""
    own, adult = (sum(np.linalg.norm(skeleton[node]) for node in nodes) for skeleton in (offsets, ADULT))
    return float(own / adult)


def standing(offsets: Offsets) -> Offsets:
    """With the pelvis so high that the soles are on the floor."""
    legs = [
        _ANKLE_M * stretch(offsets, f"{side}_foot_tip")
        - sum(offsets[f"{side}_{b}"][1] for b in ("thigh", "shin", "foot"))
        for side in ("left", "right")
    ]
    return offsets | {"pelvis": np.array([0, max(legs), 0])}


def rest_places(offsets: Offsets) -> dict[str, Array]:
    places: dict[str, Array] = {}
    for node, parent in NODES.items():
        places[node] = offsets[node] + (places[parent] if parent else 0)
    return places


def blocks(slots: Array) -> Iterator[Array]:
    return (slots[start : start + BLOCK] for start in range(0, len(slots), BLOCK))


def check_track(track: Track, suffix: str) -> None:
    """Refuses what no skeleton can be made of, before any work is done on it."""
    who = f"person {track.id}"
    if not track.bones:
        raise ExportError(lack_of_rotations(suffix))
    if missing := sorted({*NAMES} - {*track.bones}) or sorted({*POINTS} - {*track.names}):
        raise ExportError(f"{who} lacks {', '.join(missing)}")
    if not _SHORTEST_PERIOD_S <= track.period < np.inf:
        raise ExportError(f"the frames are {track.period:g} s apart")
    known = np.flatnonzero(track.present)
    if not len(known):
        raise ExportError(f"{who} is in no frame")
    limbs = [track.bones.index(bone) for bone, parent in PARENTS.items() if parent]
    joints, tips = ([track.names.index(POINT_AT[node]) for node in nodes] for nodes in (TIP_OF, TIP_OF.values()))
    for slots in blocks(known):
        points, rotations = track.points[slots], track.rotations[slots]
        lengths = _lengths(np.concatenate([track.rest[slots][:, limbs], points[:, tips] - points[:, joints]], axis=1))
        sound = {
            f"a point over {_FARTHEST_M / 1000:g} km away": (np.abs(points) <= _FARTHEST_M).all((1, 2)),
            "a rotation that is no unit quaternion": (np.abs(_lengths(rotations) - 1) < 0.5).all(1),
            "a bone shorter than {:g} m or longer than {:g} m".format(*_BONE_M): (
                (lengths >= _BONE_M[0]) & (lengths <= _BONE_M[1])
            ).all(1),
        }
        for fault, frames in sound.items():
            if not frames.all():
                raise ExportError(f"{who} has {fault}, {slots[frames.argmin()] * track.period:.2f} s into the take")


def _lengths(vectors: Array) -> Array:
    return np.sqrt(np.einsum("...i,...i", vectors, vectors))
