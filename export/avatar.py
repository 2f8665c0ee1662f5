"""An avatar's skeleton at rest, in our axes: it faces +X, with its left arm along +Y, and stands on z = 0."""

from typing import NamedTuple

import numpy as np

from ..config.camera import Floats

SIDES = ("Left", "Right")
_TRUNK = {"Hips": None, "Spine": "Hips", "Chest": "Spine", "UpperChest": "Chest", "Neck": "UpperChest", "Head": "Neck"}
_LIMBS = {"Shoulder": "UpperChest", "UpperArm": "Shoulder", "LowerArm": "UpperArm", "Hand": "LowerArm"}
_LIMBS |= {"UpperLeg": "Hips", "LowerLeg": "UpperLeg", "Foot": "LowerLeg", "Toes": "Foot"}

HIERARCHY: dict[str, str | None] = _TRUNK | {
    side + bone: parent if parent in _TRUNK else side + parent for side in SIDES for bone, parent in _LIMBS.items()
}
"""The humanoid bones that we drive, by Unity's names, and each one's parent in an avatar that has them all."""
OPTIONAL = {"Chest", "UpperChest", "Neck", *(side + bone for side in SIDES for bone in ("Shoulder", "Toes"))}
LONG_BONES: dict[str, tuple[str, tuple[int, int, int]]] = {
    side + bone: (side + end, direction)
    for side, outward in zip(SIDES, [(0, 1, 0), (0, -1, 0)], strict=True)
    for bone, end, direction in [
        ("UpperArm", "LowerArm", outward),
        ("LowerArm", "Hand", outward),
        ("UpperLeg", "LowerLeg", (0, 0, -1)),
        ("LowerLeg", "Foot", (0, 0, -1)),
    ]
}
"""The bone at the far end of each, and the direction to it in a T-pose."""


class Node(NamedTuple):
    """A transform against its parent: scale, then rotation, then translation."""

    bone: str | None
    """None for a node above or between the humanoid bones, which never moves."""
    parent: int
    """An earlier node, or -1."""
    translation: Floats
    rotation: Floats
    """(3, 3)."""
    scale: Floats

    def matrix(self, rotation: Floats | None = None) -> Floats:
        """(4, 4), at rest or with another rotation."""
        matrix = np.eye(4)
        matrix[:3, :3] = (self.rotation if rotation is None else rotation) * self.scale
        matrix[:3, 3] = self.translation
        return matrix


class Avatar:
    def __init__(self, nodes: list[Node]) -> None:
        self.nodes = nodes
        self.index = {node.bone: index for index, node in enumerate(nodes) if node.bone}
        self.world = np.tile(np.eye(4), (len(nodes) + 1, 1, 1))
        """Each node's matrix in the world. The last is the world's own, so that a parent of -1 finds it."""
        self.axes = np.tile(np.eye(3), (len(nodes) + 1, 1, 1))
        """Likewise each node's rotation in the world, without any scale."""
        for index, node in enumerate(nodes):
            self.world[index] = self.world[node.parent] @ node.matrix()
            self.axes[index] = self.axes[node.parent] @ node.rotation

    def joint(self, bone: str) -> Floats:
        return self.world[self.index[bone], :3, 3]

    def span(self, bone: str) -> Floats:
        """From one of the LONG_BONES' joint to its far end."""
        return self.joint(LONG_BONES[bone][0]) - self.joint(bone)

    def on_bone(self, bone: str, points: Floats) -> Floats:
        """(..., 3): points of the world, in the bone's own frame."""
        return (points - self.joint(bone)) @ np.linalg.inv(self.world[self.index[bone], :3, :3]).T

    def leg_length(self) -> float:
        """From hip to ankle: the mean of the two."""
        spans = [self.span(side + bone) for side in SIDES for bone in ("UpperLeg", "LowerLeg")]
        return float(np.linalg.norm(spans, axis=1).sum() / 2)


def parent_among(bone: str, present: set[str]) -> str | None:
    """The bone that this one hangs on, in an avatar that has only those."""
    parent = HIERARCHY[bone]
    while parent and parent not in present:
        parent = HIERARCHY[parent]
    return parent


_STOCK_TRUNK = {"Hips": (0, 0, 0.92), "Spine": (0, 0, 0.07), "Chest": (0, 0, 0.12), "Head": (0, 0, 0.08)}
_STOCK_LEFT = {"UpperArm": (0, 0.10, 0), "LowerArm": (0, 0.23, 0), "Hand": (0, 0.22, 0)}
_STOCK_LEFT |= {"UpperLeg": (0, 0.08, -0.05), "LowerLeg": (0, 0, -0.38), "Foot": (0, 0, -0.40)}


def stock_avatar() -> Avatar:
    """Stands in for an avatar that we do not know: a slim figure of 1.6 m, whose bones are not rotated at rest.

    A receiver moves every bone that it is sent to the offset that comes with it, and leaves the others alone. So this
    has no neck and no shoulders, whose offsets start at the chest in some avatars and at the upper chest in others.
    The head's offset is from the avatar's own neck, and an upper arm's from its own shoulder.
    """
    offsets = _STOCK_TRUNK | {
        side + bone: (x, sign * y, z)
        for side, sign in zip(SIDES, (1, -1), strict=True)
        for bone, (x, y, z) in _STOCK_LEFT.items()
    }
    index = {None: -1} | {bone: index for index, bone in enumerate(offsets)}
    return Avatar(
        [
            Node(bone, index[parent_among(bone, set(offsets))], np.array(offset, float), np.eye(3), np.ones(3))
            for bone, offset in offsets.items()
        ]
    )
