"""Puts a person's pose on an avatar of other proportions. Only the hips move; every other bone just turns."""

import numpy as np

from ..config.camera import Floats
from ..config.rotations import quaternions, rotation_from_quaternion
from ..pose.body import BONE_INDEX, BONES, CAPSULES, POINTS, capsules_of
from ..pose.vectors import turn_between
from ..protocol.messages import Person
from .avatar import LONG_BONES, SIDES, Avatar
from .humanoid import NAMES

_PLANTED_M = 0.04
"""An adult's sole that is fitted no higher than this is on the floor. Fits of a standing person hover by that much."""
_AIRBORNE_M = 0.12
"""From here up, the avatar's soles are as high as the person's, to scale. Below, they are eased to the floor."""
_SHORTEST_LEG_M = 0.05

_SOURCES = {name: (bone, bone) for bone, name in NAMES.items()}
_SOURCES |= {"UpperChest": ("chest", "chest"), "Neck": ("chest", "head"), "Head": ("head", "head")}
"""Each humanoid bone turns halfway between two of the body model's."""

_MODEL_LEG_M = -sum(BONES[BONE_INDEX[bone]].offset[2] for bone in ("left_shin", "left_foot"))
_MODEL_FOOT = CAPSULES[capsules_of("left_foot")[0]]
_MODEL_BALL = POINTS["left_foot"][1]
_MODEL_ANKLE_HEIGHT_M = _MODEL_FOOT.radii[0] - _MODEL_FOOT.start[2]
_SOLE_CORNERS = np.array([(ahead, aside) for ahead in (-0.35, 1.35) for aside in (-0.25, 0.25)])
"""From under the ankle, in units of the way to under the ball of the foot."""


class Retargeting:
    def __init__(self, avatar: Avatar) -> None:
        self._avatar, self._leg_m = avatar, avatar.leg_length()
        sources = _SOURCES if "Chest" in avatar.index else _SOURCES | {"Spine": ("spine", "chest")}
        self._sources = {bone: pair for bone, pair in sources.items() if bone in avatar.index}
        self._rest_axes = {bone: avatar.axes[index] for bone, index in avatar.index.items()}
        for side in SIDES:  # Where an arm droops at rest, its hand droops with it.
            straighten = turn_between(avatar.span(side + "LowerArm"), np.array(LONG_BONES[side + "LowerArm"][1]))
            self._rest_axes[side + "Hand"] = straighten @ self._rest_axes[side + "Hand"]
        self._far_ends = {bone: avatar.on_bone(bone, avatar.joint(end)) for bone, (end, _) in LONG_BONES.items()}
        self._soles = {avatar.index[side + "Foot"]: self._sole(side) for side in SIDES}

    def bones(self, person: Person) -> dict[str, tuple[Floats, Floats]]:
        """Each bone's translation and quaternion against its parent node. Empty for a person without a skeleton."""
        rotations, leg_m = person.rotations or {}, _leg_length(person)
        has_joints = {"pelvis", "left_ankle", "right_ankle"} <= person.joints.keys()
        if not (has_joints and NAMES.keys() <= rotations.keys() and leg_m >= _SHORTEST_LEG_M):
            return {}
        pairs = np.array([[rotations[bone] for bone in pair] for pair in self._sources.values()])
        turns = dict(zip(self._sources, _halfway(pairs[:, 0], pairs[:, 1]), strict=True))
        local, world = self._turned(turns)

        avatar, scale = self._avatar, self._leg_m / leg_m
        between_legs = np.mean([world[avatar.index[side + "UpperLeg"], :3, 3] for side in SIDES], axis=0)
        lowest = min((sole @ world[foot, 2, :3]).min() + world[foot, 2, 3] for foot, sole in self._soles.items())
        shift = scale * np.array(person.joints["pelvis"]) - between_legs
        shift[2] = scale * _clearance(person, turns, leg_m / _MODEL_LEG_M) - lowest

        translations = [node.translation for node in avatar.nodes]
        hips = avatar.index["Hips"]
        translations[hips] = translations[hips] + np.linalg.solve(world[avatar.nodes[hips].parent, :3, :3], shift)
        turned = quaternions(local)
        return {bone: (translations[index], turned[index]) for bone, index in avatar.index.items()}

    def _turned(self, turns: dict[str, Floats]) -> tuple[Floats, Floats]:
        """Each node's rotation against its parent, and its matrix in the world while the hips stay where they rest."""
        nodes, world, axes = self._avatar.nodes, self._avatar.world.copy(), self._avatar.axes.copy()
        local = np.array([node.rotation for node in nodes])
        for index, node in enumerate(nodes):
            if node.bone in turns:
                local[index] = axes[node.parent].T @ turns[node.bone] @ self._rest_axes[node.bone]
            if node.bone in LONG_BONES:  # It is aimed, for a loose T-pose or an uneven scale would leave it askew.
                aim = np.linalg.solve(world[node.parent, :3, :3], turns[node.bone] @ LONG_BONES[node.bone][1])
                local[index] = turn_between(local[index] @ (node.scale * self._far_ends[node.bone]), aim) @ local[index]
            world[index] = world[node.parent] @ node.matrix(local[index])
            axes[index] = axes[node.parent] @ local[index]
        return local, world

    def _sole(self, side: str) -> Floats:
        """(4, 3): its corners, on the foot's bone. The mesh is not read, but a VRM rests on z = 0."""
        avatar, size = self._avatar, self._leg_m / _MODEL_LEG_M
        ankle = avatar.joint(side + "Foot")
        ball = avatar.joint(side + "Toes") if side + "Toes" in avatar.index else ankle + size * np.array(_MODEL_BALL)
        x, y, _ = ball - ankle
        corners = ankle + _SOLE_CORNERS @ [(x, y, 0), (-y, x, 0)]
        is_sunk = ankle[2] < 0  # Its origin is not at its feet after all.
        corners[:, 2] = ankle[2] - size * _MODEL_ANKLE_HEIGHT_M if is_sunk else 0
        return avatar.on_bone(side + "Foot", corners)


def _leg_length(person: Person) -> float:
    offsets = [(person.rest or {}).get(bone, (0, 0, 0)) for bone in ("left_shin", "left_foot")]
    return float(np.linalg.norm(offsets, axis=1).sum())


def _clearance(person: Person, turns: dict[str, Floats], size: float) -> float:
    """How far the person's lower sole is off the floor: 0 while it is planted."""
    centres = np.array([_MODEL_FOOT.start, _MODEL_FOOT.end]) * [1, 0, 1]
    height = min(
        person.joints[f"{side.lower()}_ankle"][2] / size + (centres @ turns[side + "Foot"][2] - _MODEL_FOOT.radii).min()
        for side in SIDES
    )
    return size * float(np.clip((height - _PLANTED_M) * _AIRBORNE_M / (_AIRBORNE_M - _PLANTED_M), 0, max(height, 0)))


def _halfway(first: Floats, second: Floats) -> Floats:
    """(n, 3, 3) from unit quaternions (n, 4)."""
    return rotation_from_quaternion(first + np.copysign(1, (first * second).sum(axis=1, keepdims=True)) * second)
