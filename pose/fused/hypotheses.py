"""Where hypotheses come from: the part classifier, the skeleton tree, and the usual confusions."""

from collections.abc import Iterator

import numpy as np

from ...config.camera import Floats
from ...kernels.body.articulated import capsule_gaps, separations
from ...kernels.body.solid import Solid
from ...protocol.messages import Person
from .. import body
from ..parts import anatomy
from ..parts.classifier import Centres
from ..reporting import capsules_at, points_at
from ..vectors import UP, about_z, cross, turn_between
from .options import CHALLENGE, CHOICE, RIVAL, SEARCH

_PARTS = list(anatomy.PARTS)
LEG, ARM = ("thigh", "knee", "shin", "ankle", "foot"), ("upper_arm", "elbow", "forearm", "wrist", "hand")
LOWER_LEG, LOWER_ARM = LEG[1:], ARM[2:]
_BESIDE = {
    (side, limb): np.array([name.removeprefix(f"{side}_") not in limb for name in _PARTS])
    for side in ("left", "right")
    for limb in (ARM, LEG)
}
_ARMS = [
    [body.BONES[bone].name in (f"{side}_upper_arm", f"{side}_forearm", f"{side}_hand") for bone, _ in body.AXES]
    for side in ("left", "right")
]


def _centres_of(state: Floats) -> Floats:
    return anatomy.MIXES @ body.LINKAGE.pose(state)[0][:, :3]


def frame_of(state: Floats) -> Floats:
    """The person's frame for the classifier, which has learned only people who are more or less upright."""
    points = points_at(state)[:, :3]
    at = {name: points[index] for name, index in body.POINT_INDEX.items()}
    left = at["left_hip"] - at["right_hip"] + at["left_shoulder"] - at["right_shoulder"]
    up = at["neck"] - (at["left_knee"] + at["right_knee"]) / 2
    tilt = np.eye(3) if up[2] > SEARCH.least_upright * np.linalg.norm(up) else turn_between(UP, up)
    ahead = cross(left @ tilt, UP)
    return tilt @ about_z(float(np.arctan2(ahead[1], ahead[0])))


def with_extremities(targets: Floats, person: Person) -> Floats:
    """Where the skeleton tree has labelled this frame and agrees on the head, its tips replace the classifier's."""
    head = targets[_PARTS.index("head"), :3]
    if not person.valid or np.linalg.norm(head - person.extremities["head"]) > SEARCH.same_head_m:
        return targets
    targets = targets.copy()
    for kind in ("hand", "foot"):  # Only the classifier knows which way this hypothesis faces.
        rows = [_PARTS.index(f"{side}_{kind}") for side in ("left", "right")]
        tips = np.array([person.extremities[f"{side}_{kind}"] for side in ("left", "right")])
        tips = min((tips, tips[::-1]), key=lambda order: np.linalg.norm(order - targets[rows, :3], axis=1).sum())
        targets[rows, :3], targets[rows, 3] = tips, targets[:, 3].max()
    return targets


def loose_end(state: Floats, solid: Solid) -> Floats | None:
    """The thin piece of skeleton that the body leaves most bare: a hand or a foot that it has lost."""
    nodes = solid.nodes
    gaps = capsule_gaps(nodes, capsules_at(state))
    outside = np.flatnonzero(gaps > CHALLENGE.bare_m).tolist()
    bare = [node for node in outside if solid.probe.depth(node) < CHALLENGE.thin_m]
    return nodes[bare[np.argmax(gaps[bare])]] if bare else None


def reaching_for(end: Floats, state: Floats, detected: Centres) -> Iterator[Floats]:
    """Targets that send a hand or a foot to a place, for the two nearest limbs that are long enough.

    One that the detector has where it is goes only a little way.
    """
    centres = _centres_of(state)
    gaps, scale = np.linalg.norm(centres - end, axis=1), 1 + state[body.SHAPE.start]
    able = [
        (gaps[_PARTS.index(f"{side}_{limb[-1]}")], side, limb)
        for side in ("left", "right")
        for limb, root, reach in ((ARM, "shoulder", CHALLENGE.arm_m), (LEG, "hip", CHALLENGE.leg_m))
        if gaps[_PARTS.index(f"{side}_{root}")] < reach * scale
    ]
    confirmed = detected.support - disagreement(state, detected)
    travel_m = {ARM: CHALLENGE.hand_travel_m, LEG: CHALLENGE.foot_travel_m}
    for _, side, limb in sorted(entry for entry in able if entry[0] < travel_m[entry[2]])[:2]:
        tip = _PARTS.index(f"{side}_{limb[-1]}")
        if gaps[tip] > CHALLENGE.confirmed_travel_m and confirmed[tip] > CHALLENGE.confirming:
            continue
        targets = np.column_stack([centres, CHALLENGE.held_weight * _BESIDE[side, limb]])
        targets[tip] = *end, CHALLENGE.sent_weight
        yield targets


def swapped(state: Floats, *parts: str) -> Floats:
    """Targets for a body whose left limb is where its right one is, and the other way round."""
    centres = _centres_of(state)
    order = [anatomy.OPPOSITE[n] if name.partition("_")[2] in parts else n for n, name in enumerate(_PARTS)]
    return np.c_[centres[order], np.full(len(order), SEARCH.swap_weight)]


def mirrored_arms(state: Floats, solid: Solid) -> Iterator[Floats]:
    """The body with each arm in turn doing as the other does, if the hull has room for that.

    Arms that are folded or clasped hide each other.
    """
    radius_m = CHALLENGE.mirror_room_m * (1 + state[body.SHAPE.start])
    for arm in _ARMS:
        other = state.copy()
        other[body.ANGLES][arm] = body.mirrored_angles(state[body.ANGLES])[arm]
        moved = moves(state, other) > RIVAL.apart_m
        if moved.any() and solid.probe.volumes_within(points_at(other)[moved], radius_m).min() > 0:
            yield other


def moves(state: Floats, other: Floats) -> Floats:
    """How far each point is from its place in another body."""
    return separations(points_at(state), points_at(other))


def leap(state: Floats, hypothesis: Floats) -> float:
    """0 to 1: how far the hypothesis has moved the point that it moves most, where 1 is farther than a frame allows."""
    return min(float(moves(state, hypothesis).max() / CHOICE.leap_m) ** 2, 1.0)


def disagreement(state: Floats, centres: Centres) -> Floats:
    """For each part, 0 to 1: how surely the classifier has it somewhere else."""
    squares = separations(anatomy.MIXES @ body.LINKAGE.pose(state)[0], centres.points) ** 2
    return centres.support * squares / (squares + CHALLENGE.disputed_m**2)
