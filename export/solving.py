"""One skeleton for a whole track, and its pose in each frame: inverse kinematics by weighted least squares.

An estimator's bones change in length while it learns a person's size. Keeping their rotations on other lengths would
add the differences up along each limb, and move the feet. Instead the nodes go as near to where they were as the fixed
lengths allow. Linearised, a bone constrains only the distance along itself, and on a tree that problem is solved
exactly by a Kalman update from each leaf to the root and a substitution back. Each bone then swings to its new
direction, and so keeps its twist.
"""

from typing import NamedTuple

import numpy as np

from ..config.rotations import quaternions
from .humanoid import NAMES
from .quaternions import dot, inverse, product, rotated, swing, unit
from .skeleton import CHILDREN, FILE_FROM_REST, NODES, POINT_AT, Array, Offsets, standing
from .tracks import Y_UP, Track

ByNode = dict[str, Array]

_PULL_M = 0.008  # The most by which a bone's length leaves its median.
_OUTLYING_SHARE = 0.005  # Of the frames, at each end of a bone's range of lengths, that have no say in its length.
_SIZING_FRAMES = 20_000  # At most so many, evenly spread, are asked.
_FOOT_WEIGHTS = {"foot": 300.0, "foot_tip": 3000.0}  # Against 1, so that the body gives way and not a planted foot.
_KNEE_WEIGHT = 6.0  # A nearly straight knee would otherwise go far for little gain, and bend backwards.
_UNREPORTED_WEIGHT = 0.05  # For the joints of the spine and the collars, which are no points of a pose.
_REWEIGHTINGS = 6
_EVEN_M = 0.002  # A node that was further off than this gains weight in the next round, which evens the residuals out.
_LEAST_SHARE = 0.03  # Of its weight that a node keeps, lest it be moved far to gain a little elsewhere.

_FEET = {f"{side}_{node}": weight for side in ("left", "right") for node, weight in _FOOT_WEIGHTS.items()}
_WEIGHTS = {node: 1.0 if node in POINT_AT else _UNREPORTED_WEIGHT for node in NODES} | _FEET
_WEIGHTS |= {"left_shin": _KNEE_WEIGHT, "right_shin": _KNEE_WEIGHT}
_STICKS = {bone: children[0] for bone, children in CHILDREN.items() if len(children) == 1}
"""The bones that swing, and the node at the far end of each. The pelvis and the chest keep their rotations."""
_FILE_FROM_WORLD, _REST_FROM_FILE = quaternions(Y_UP)[:, None], quaternions(FILE_FROM_REST.T)[:, None]


class Solved(NamedTuple):
    root: Array
    """(3, frames): where the pelvis is."""
    turns: ByNode
    """(4, frames): each bone's rotation in the file's world, from the rest pose."""


def fixed_offsets(track: Track) -> Offsets:
    """Each bone's median, drawn towards the middle of its range so that the frames before it settled are near too."""
    known = np.flatnonzero(track.present)
    slots = known[:: 1 + len(known) // _SIZING_FRAMES]
    places, turns = _observed(track, slots)
    offsets = {"pelvis": np.zeros(3)}
    for node, parent in NODES.items():
        if not parent:
            continue
        if node in NAMES:
            seen = FILE_FROM_REST @ track.rest[slots, track.bones.index(node)].T
        else:
            seen = rotated(inverse(turns[parent]), places[node] - places[parent])
        lengths = np.sqrt(dot(seen, seen))
        ranked, outlying = np.argsort(lengths), int(_OUTLYING_SHARE * len(slots))
        median = ranked[len(ranked) // 2]
        middle = (lengths[ranked[outlying]] + lengths[ranked[-1 - outlying]]) / 2
        offsets[node] = seen[:, median] * (1 + np.clip(middle - lengths[median], -_PULL_M, _PULL_M) / lengths[median])
    return standing(offsets)


def solve(track: Track, slots: Array, offsets: Offsets) -> Solved:
    """The poses in these slots, in all of which the person is present."""
    targets, turns = _observed(track, slots)
    arms = {node: rotated(turns[parent], offsets[node][:, None]) for node, parent in NODES.items() if parent}
    lengths = {bone: float(np.linalg.norm(offsets[end])) for bone, end in _STICKS.items()}
    before = {bone: arms[end] / lengths[bone] for bone, end in _STICKS.items()}

    weights = {node: np.full(len(slots), weight) for node, weight in _WEIGHTS.items()}
    places = _nearest_places(targets, weights, arms, before, lengths)
    for _ in range(_REWEIGHTINGS):
        residuals = {node: places[node] - targets[node] for node in NODES if node not in _FEET}
        gains = {node: np.sqrt(1 + dot(residual, residual) / _EVEN_M**2) for node, residual in residuals.items()}
        largest = np.max(list(gains.values()), axis=0)
        weights |= {n: np.maximum(weights[n] * gain / largest, _LEAST_SHARE * _WEIGHTS[n]) for n, gain in gains.items()}
        places = _nearest_places(targets, weights, arms, before, lengths)
    # What linearising left over is taken out from these places. Aiming at the targets again would buckle a long limb.
    places = _nearest_places(places, weights, arms, _directions(places), lengths)
    after = _directions(places)
    swung = {bone: product(swing(before[bone], after[bone]), turns[bone]) for bone in _STICKS}
    return Solved(places["pelvis"], turns | swung)


def _directions(places: ByNode) -> ByNode:
    return {bone: unit(places[end] - places[bone]) for bone, end in _STICKS.items()}


def _observed(track: Track, slots: Array) -> tuple[ByNode, ByNode]:
    """Each node's place (3, frames) and each bone's rotation (4, frames), in the file's axes."""
    points, rotations = (
        np.ascontiguousarray(table[slots].transpose(1, 2, 0), float) for table in (track.points, track.rotations)
    )
    turns = {
        bone: product(_FILE_FROM_WORLD, product(unit(rotations[track.bones.index(bone)]), _REST_FROM_FILE))
        for bone in NAMES
    }
    places: ByNode = {}
    for node, parent in NODES.items():
        if node in POINT_AT:
            places[node] = Y_UP @ points[track.names.index(POINT_AT[node])]
        elif parent:
            offset = FILE_FROM_REST @ track.rest[slots, track.bones.index(node)].T
            places[node] = places[parent] + rotated(turns[parent], offset)
    return places, turns


def _nearest_places(
    targets: ByNode, weights: ByNode, arms: ByNode, directions: ByNode, lengths: dict[str, float]
) -> ByNode:
    """The least squares places at which each stick has its length along its direction."""
    # Nodes on a bone that does not swing move as one: each lies at a fixed lever from their anchor.
    anchors: dict[str, str] = {}
    levers: ByNode = {}
    for node, parent in NODES.items():
        if parent and parent not in _STICKS:
            anchors[node], levers[node] = anchors[parent], levers[parent] + arms[node]
        else:
            anchors[node], levers[node] = node, np.zeros((3, 1))
    means, covariances = {}, {}
    for anchor in dict.fromkeys(anchors.values()):
        nodes = [node for node in NODES if anchors[node] == anchor]
        weight = sum(weights[node] for node in nodes)
        means[anchor] = sum(weights[node] / weight * (targets[node] - levers[node]) for node in nodes)
        covariances[anchor] = np.eye(3)[..., None] / weight

    gains = {}
    for bone, end in reversed(_STICKS.items()):  # All that lies beyond a stick measures where it starts, along it.
        along, anchor = directions[bone], anchors[bone]
        far, near = (dot(covariances[node], along[:, None]) for node in (end, anchor))
        variance = dot(along, far) + 1e-12
        gains[bone], gain = far / variance, near / (variance + dot(along, near))
        means[anchor] = means[anchor] + gain * (dot(along, means[end] - means[anchor] - levers[bone]) - lengths[bone])
        covariances[anchor] = covariances[anchor] - gain[:, None] * near
    for bone, end in _STICKS.items():
        excess = dot(directions[bone], means[end] - means[anchors[bone]] - levers[bone]) - lengths[bone]
        means[end] = means[end] - gains[bone] * excess
    return {node: means[anchors[node]] + levers[node] for node in NODES}
