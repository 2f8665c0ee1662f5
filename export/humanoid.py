"""The body model's bones by the names that animation tools know."""

from ..pose.body import BONES

_TRUNK = {"pelvis": "Hips", "spine": "Spine", "chest": "Chest", "head": "Neck"}
_LIMBS = {"collar": "Shoulder", "upper_arm": "UpperArm", "forearm": "LowerArm", "hand": "Hand"}
_LIMBS |= {"thigh": "UpperLeg", "shin": "LowerLeg", "foot": "Foot"}

NAMES = _TRUNK | {f"{side}_{bone}": side.title() + name for side in ("left", "right") for bone, name in _LIMBS.items()}
"""Unity's HumanBodyBones."""
PARENTS = {bone.name: bone.parent for bone in BONES}
TIPS = {
    "head": "Head",
    "left_hand": "LeftFingers",
    "right_hand": "RightFingers",
    "left_foot": "LeftToes",
    "right_foot": "RightToes",
}
"""The extremities, each of which lies on the bone of its own name."""

_MIXAMO_LIMBS = {"UpperArm": "Arm", "LowerArm": "ForeArm", "Fingers": "HandMiddle1"}
_MIXAMO_LIMBS |= {"UpperLeg": "UpLeg", "LowerLeg": "Leg", "Toes": "ToeBase"}
MIXAMO = {"Chest": "Spine1"} | {s + old: s + new for s in ("Left", "Right") for old, new in _MIXAMO_LIMBS.items()}
"""Mixamo's names, where they differ from those above."""
