"""Three markers on each segment, which carry its rotation where only points can go, and a static trial."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..config.rotations import quaternions, rotation_from_quaternion, rotation_matrices
from ..pose.body import BONES, POINTS, Vector
from .segments import PELVIS_ORIGIN, SEGMENTS, SIDES, orientations, size_of
from .tracks import Track

_STATIC_FRAMES = 3
_BALL_HEIGHT_M = 0.028  # Of the foot, above its sole.
_STATIC_ARM_DROP = np.radians(45)  # The T-pose is the gimbal lock of OpenSim's shoulder.


class Cluster(NamedTuple):
    body: str
    """OpenSim's."""
    joint: Vector
    """About where the segment's joint is in that body's frame."""
    markers: dict[str, Vector]
    """From the joint along the segment's axes, in metres for an average adult."""


def _around(along: float, radius: float) -> dict[str, Vector]:
    """For a limb that hangs along -Y."""
    return {"front": (radius, -along, 0), "back": (-radius, -along, 0), "side": (0, -along, radius)}


_AT_ORIGIN = (0.0, 0.0, 0.0)
_MIDDLE = {
    "pelvis": Cluster(
        "pelvis",
        (-PELVIS_ORIGIN[0], -PELVIS_ORIGIN[1], 0),
        {"right": (0.08, 0.07, 0.13), "left": (0.08, 0.07, -0.13), "back": (-0.12, 0.07, 0)},
    ),
    "chest": Cluster(
        "torso", (0, 0.45, 0), {"front": (0.12, -0.15, 0), "back": (-0.1, -0.05, 0), "low": (-0.1, -0.3, 0)}
    ),
    "head": Cluster(
        "head", (0, -0.06, 0), {"right": (0.03, 0.13, 0.08), "left": (0.03, 0.13, -0.08), "front": (0.13, 0.16, 0)}
    ),
}
_RIGHT = {
    "thigh": Cluster("femur", _AT_ORIGIN, _around(0.2, 0.09)),
    "shin": Cluster("tibia", _AT_ORIGIN, _around(0.2, 0.06)),
    "foot": Cluster(
        "calcn", (0.049, 0.042, -0.008), {"heel": (-0.06, -0.04, 0), "top": (0.07, 0, 0), "side": (0.1, -0.04, 0.05)}
    ),
    "upper_arm": Cluster("humerus", _AT_ORIGIN, _around(0.13, 0.05)),
    "forearm": Cluster("radius", (0.007, 0.013, 0), _around(0.15, 0.04)),
    "hand": Cluster("hand", _AT_ORIGIN, {"thumb": (0, -0.06, 0.04), "little": (0, -0.06, -0.04), "tip": (0, -0.15, 0)}),
}
_RIGHT_JOINTS = {
    "hip": "femur",
    "knee": "tibia",
    "ankle": "talus",
    "shoulder": "humerus",
    "elbow": "ulna",
    "wrist": "hand",
}


def _on_side(cluster: Cluster, side: str) -> Cluster:
    def mirrored(v: Vector) -> Vector:
        return (v[0], v[1], v[2] if side == "right" else -v[2])

    markers = {name: mirrored(place) for name, place in cluster.markers.items()}
    return Cluster(f"{cluster.body}_{SIDES[side]}", mirrored(cluster.joint), markers)


CLUSTERS = _MIDDLE | {f"{side}_{name}": _on_side(cluster, side) for side in SIDES for name, cluster in _RIGHT.items()}
"""By segment. A marker's name is the segment's and then its own."""
JOINT_CENTRES = {
    f"{side}_{joint}": f"{body}_{end}" for side, end in SIDES.items() for joint, body in _RIGHT_JOINTS.items()
}
"""The points of a pose that lie at a body's origin, whatever the model's proportions."""


def with_virtual_markers(track: Track) -> Track:
    """The markers follow the track's own points."""
    names = [f"{segment}_{name}" for segment, cluster in CLUSTERS.items() for name in cluster.markers]
    points = np.full((len(track.points), len(track.names) + len(names), 3), np.nan)
    slots, size, column = np.flatnonzero(track.present), size_of(track), len(track.names)
    points[:, :column] = track.points
    for segment, cluster in CLUSTERS.items():
        joint = track.points[slots, track.names.index(SEGMENTS[segment].joint), None]
        places = size * np.array(list(cluster.markers.values()))
        points[slots, column : column + len(places)] = joint + places @ orientations(track, segment, slots).mT
        column += len(places)
    return replace(track, names=track.names + names, points=points)


def static_trial(track: Track) -> Track:
    """The person's settled skeleton, standing upright on the floor with the arms half lowered, facing +X."""
    last = np.flatnonzero(track.present)[-1]
    rest, seen = track.rest[last], dict(zip(track.names, track.points[last], strict=True))
    turns, places = {}, {}
    for bone in BONES:
        drop = _STATIC_ARM_DROP * {"right_upper_arm": 1, "left_upper_arm": -1}.get(bone.name, 0)
        outer, origin = (turns[bone.parent], places[bone.parent]) if bone.parent else (np.eye(3), np.zeros(3))
        turns[bone.name] = outer @ rotation_matrices(np.array([drop, 0, 0]))
        places[bone.name] = origin + outer @ rest[track.bones.index(bone.name)]
    points = []
    for name in track.names:
        bone = POINTS[name][0]
        turn = rotation_from_quaternion(track.rotations[last, track.bones.index(bone)])
        points.append(places[bone] + turns[bone] @ turn.T @ (seen[name] - seen[SEGMENTS[bone].joint]))
    points = np.array(points)
    points[:, 2] += _BALL_HEIGHT_M * size_of(track) - points[:, 2].min()
    rotations = quaternions(np.array([turns.get(bone, np.eye(3)) for bone in track.bones]))
    points, rotations, rest = (np.stack([frame] * _STATIC_FRAMES) for frame in (points, rotations, rest))
    return replace(track, points=points, rotations=rotations, rest=rest)
