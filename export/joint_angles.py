"""Joint angles in the ISB's joint coordinate systems, and OpenSim's .mot table of them."""

from pathlib import Path
from typing import NamedTuple

import numpy as np

from .segments import PELVIS_ORIGIN, SIDES, Array, orientations, size_of
from .tracks import Y_UP, Track

LOCK_DEG = 0.5
"""Nearer than this to gimbal lock, the first angle of three stays as it was, and the third takes the whole turn."""
_PLACE = ("pelvis_tx", "pelvis_ty", "pelvis_tz")
_MIRROR = np.outer([1, 1, -1], [1, 1, -1])  # Makes a left joint's rotation that of a right one.


class Joint(NamedTuple):
    proximal: str | None
    """None is the laboratory."""
    distal: str
    sequence: str
    """Of the axes, each as the turns before have left it."""
    names: tuple[str | None, str | None, str | None]
    """None for an angle that the body model does not have."""
    signs: tuple[int, int, int] = (1, 1, 1)


_MIDDLE = [
    Joint(None, "pelvis", "ZXY", ("pelvis_tilt", "pelvis_list", "pelvis_rotation")),
    Joint(None, "pelvis", "YXZ", ("pelvis_heading", "pelvis_obliquity", "pelvis_anterior_tilt"), (1, 1, -1)),
    Joint("pelvis", "chest", "ZXY", ("lumbar_extension", "lumbar_bending", "lumbar_rotation")),
    Joint("chest", "head", "ZXY", ("neck_extension", "neck_bending", "neck_rotation")),
]
_SIDED = [
    Joint("pelvis", "{}_thigh", "ZXY", ("hip_flexion", "hip_adduction", "hip_rotation")),
    Joint("{}_thigh", "{}_shin", "ZXY", ("knee_angle", None, None), (-1, 1, 1)),
    Joint("{}_shin", "{}_foot", "ZXY", ("ankle_angle", "ankle_inversion", "ankle_rotation")),
    Joint("chest", "{}_upper_arm", "ZXY", ("arm_flex", "arm_add", "arm_rot")),
    Joint("chest", "{}_upper_arm", "YXY", ("shoulder_plane", "shoulder_elevation", "shoulder_rotation"), (1, -1, 1)),
    Joint("{}_upper_arm", "{}_forearm", "ZXY", ("elbow_flex", None, None)),
    Joint("{}_forearm", "{}_hand", "ZXY", ("wrist_flex", "wrist_dev", None)),
]


def joint_angles(track: Track) -> dict[str, Array]:
    """Each column for the frames in which the person is present: degrees, and the pelvis's place in metres."""
    slots, columns = np.flatnonzero(track.present), {}
    joints = [(joint, "") for joint in _MIDDLE] + [(joint, side) for side in SIDES for joint in _SIDED]
    for joint, side in joints:
        outer = orientations(track, joint.proximal.format(side), slots).swapaxes(1, 2) if joint.proximal else Y_UP
        turns = outer @ orientations(track, joint.distal.format(side), slots)
        angles = euler_angles(turns * _MIRROR if side == "left" else turns, joint.sequence) * joint.signs
        ending = f"_{SIDES[side]}" if side else ""
        columns |= {name + ending: column for name, column in zip(joint.names, angles.T, strict=True) if name}
    origin = track.points[slots, track.names.index("pelvis")]
    origin = origin + orientations(track, "pelvis", slots) @ (size_of(track) * PELVIS_ORIGIN)
    return dict(zip(_PLACE, Y_UP @ origin.T, strict=True)) | columns


def euler_angles(turns: Array, sequence: str) -> Array:
    """(frames, 3) in degrees from (frames, 3, 3), without jumps of a whole turn, for ZXY, YXZ or YXY.

    The angle about X is within 90 degrees of zero; for YXY it is from -180 to 0, as the ISB has the shoulder's.
    """
    first, last = "XYZ".index(sequence[0]), "XYZ".index(sequence[2])
    axis = turns[:, :, last]  # Only the first two angles move it.
    sine, cosine = {
        "ZXY": (-axis[:, 0], axis[:, 1]),
        "YXZ": (axis[:, 0], axis[:, 2]),
        "YXY": (-axis[:, 0], -axis[:, 2]),
    }[sequence]
    outer = np.arctan2(sine, cosine)
    free = np.hypot(sine, cosine) > np.sin(np.radians(LOCK_DEG))
    latest = np.maximum.accumulate(np.where(free, np.arange(len(free)), np.argmax(free)))
    outer = outer[latest] * free.any()
    left = _about(first, -outer) @ turns
    middle = _angle_about(0, left, last)
    inner = _angle_about(last, _about(0, -middle) @ left, 0)
    angles = np.degrees(np.unwrap(np.c_[outer, middle, inner], axis=0))
    return angles - 360 * np.rint(np.median(angles, axis=0) / 360)


def _about(axis: int, angles: Array) -> Array:
    turns, a, b = np.zeros((len(angles), 3, 3)), (axis + 1) % 3, (axis + 2) % 3
    turns[:, axis, axis] = 1
    turns[:, a, a] = turns[:, b, b] = np.cos(angles)
    turns[:, b, a], turns[:, a, b] = np.sin(angles), -np.sin(angles)
    return turns


def _angle_about(axis: int, turns: Array, moved: int) -> Array:
    """How far one axis has been moved about another."""
    return np.arctan2(turns[:, :, moved] @ np.cross(np.eye(3)[axis], np.eye(3)[moved]), turns[:, moved, moved])


def write_mot(track: Track, path: Path) -> None:
    """A gap has no rows, since OpenSim's Storage stops reading at a NaN without a word."""
    columns = {"time": np.flatnonzero(track.present) * track.period} | joint_angles(track)
    head = [f"person{track.id}", "version=1", f"nRows={len(columns['time'])}", f"nColumns={len(columns)}"]
    head += ["inDegrees=yes", "endheader", "\t".join(columns)]
    row = "\t".join("%.6f" if name == "time" else "%.4f" if name in _PLACE else "%.3f" for name in columns) + "\n"
    with path.open("w", encoding="utf-8", newline="") as file:
        file.writelines(f"{line}\n" for line in head)
        file.writelines(row % tuple(values.tolist()) for values in np.column_stack(list(columns.values())))
