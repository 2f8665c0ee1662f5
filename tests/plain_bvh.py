"""The definition of the `exact` and `rigid` BVH styles: the whole take at once, and links opened frame by frame."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hullcap.config.rotations import rotation_from_quaternion
from hullcap.export.humanoid import NAMES, PARENTS, TIPS
from hullcap.export.tracks import Y_UP, ExportError, Track
from hullcap.pose.vectors import turn_between

Array = NDArray[Any]

_FILE_FROM_REST = np.array([[0.0, 1, 0], [0, 0, 1], [1, 0, 0]])
_STILL_M = 0.0002


@dataclass
class _Joint:
    name: str
    offset: Array
    turns: Array
    """(frames, 3, 3), in the world."""
    children: list["_Joint"] = field(default_factory=list)


def write_bvh(track: Track, path: Path, rigid: bool = False) -> None:
    """BVH cannot mark a gap, so the pose before it is held."""
    if set(track.bones) != set(NAMES):
        raise ExportError("BVH needs bone rotations, which the `tree` estimator does not give")
    known = np.flatnonzero(track.present)
    held = known[np.maximum(np.searchsorted(known, np.arange(len(track.points)), "right") - 1, 0)]
    points = dict(zip(track.names, np.moveaxis(track.points[held] @ Y_UP.T, 1, 0), strict=True))
    turns = Y_UP @ rotation_from_quaternion(track.rotations[held]) @ _FILE_FROM_REST.T
    joints, places = {}, {}
    for bone, parent in PARENTS.items():
        own, offsets = turns[:, track.bones.index(bone)], track.rest[held, track.bones.index(bone)] @ _FILE_FROM_REST.T
        if parent:
            joints[bone] = _attach(joints[parent], NAMES[bone], offsets, own, rigid)
            places[bone] = places[parent] + (joints[parent].turns @ offsets[..., None])[..., 0]
        else:
            joints[bone], places[bone] = _Joint(NAMES[bone], np.zeros(3), own), points["pelvis"]
        if bone in TIPS:
            offsets = ((points[bone] - places[bone])[:, None] @ own)[:, 0]
            _attach(joints[bone], TIPS[bone], offsets, own, rigid)

    root = joints["pelvis"]
    motion = np.c_[points["pelvis"], *_angles(root, np.eye(3))]
    with path.open("w") as file:
        file.write("\n".join(["HIERARCHY", *_lines(root, 0), "MOTION", f"Frames: {len(motion)}", ""]))
        file.write(f"Frame Time: {track.period:.9f}\n")
        np.savetxt(file, motion, "%.5f")


def _attach(parent: _Joint, name: str, offsets: Array, turns: Array, rigid: bool) -> _Joint:
    """Hangs a joint on its parent by its last offset.

    A skeleton changes while the person's size settles, but a BVH bone cannot. So unless `rigid`, two short links that
    lie folded at rest open by as much as the offset differs.
    """
    changes, joint = offsets - offsets[-1], _Joint(name, offsets[-1], turns)
    largest = np.linalg.norm(changes, axis=1).max()
    if rigid or largest < _STILL_M:
        parent.children.append(joint)
        return joint
    link = offsets[-1] / np.linalg.norm(offsets[-1]) * 0.51 * largest
    first, second = parent.turns.copy(), parent.turns.copy()
    for frame in np.flatnonzero(np.linalg.norm(changes, axis=1) >= _STILL_M):
        half = changes[frame] / 2
        aside = np.cross(half, np.eye(3)[np.argmin(np.abs(half))])
        aside *= np.sqrt(link @ link - half @ half) / np.linalg.norm(aside)
        first[frame], second[frame] = (
            parent.turns[frame] @ turn_between(link, aside + side * half) for side in (1, -1)
        )
    joint.offset = -link
    parent.children.append(_Joint(f"{name}SizeA", offsets[-1], first, [_Joint(f"{name}SizeB", link, second, [joint])]))
    return joint


def _lines(joint: _Joint, depth: int) -> Iterator[str]:
    pad, channels = "  " * depth, "3" if depth else "6 Xposition Yposition Zposition"
    yield from (f"{pad}{'JOINT' if depth else 'ROOT'} {joint.name}", pad + "{")
    yield from (
        pad + "  OFFSET {:.5f} {:.5f} {:.5f}".format(*joint.offset),
        f"{pad}  CHANNELS {channels} Zrotation Xrotation Yrotation",
    )
    for child in joint.children:
        yield from _lines(child, depth + 1)
    if not joint.children:
        end = "OFFSET {:.5f} {:.5f} {:.5f}".format(*(0.05 * joint.offset / np.linalg.norm(joint.offset)))
        yield from (f"{pad}  {line}" for line in ("End Site", "{", f"  {end}", "}"))
    yield pad + "}"


def _angles(joint: _Joint, outer: Array) -> Iterator[Array]:
    """Each joint's Z, X and Y angles in degrees, without jumps of a whole turn, in the order of `_lines`."""
    m = np.swapaxes(outer, -1, -2) @ joint.turns
    z = np.arctan2(-m[:, 0, 1], m[:, 1, 1])
    cos, sin = np.cos(z), np.sin(z)  # With Z taken out, the other two are sound even at X = 90 degrees.
    x = np.arctan2(m[:, 2, 1], cos * m[:, 1, 1] - sin * m[:, 0, 1])
    y = np.arctan2(cos * m[:, 0, 2] + sin * m[:, 1, 2], cos * m[:, 0, 0] + sin * m[:, 1, 0])
    yield np.degrees(np.unwrap(np.c_[z, x, y], axis=0))
    for child in joint.children:
        yield from _angles(child, joint.turns)
