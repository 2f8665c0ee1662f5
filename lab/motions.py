"""Procedural motions for the simulated studio. Each is a function from seconds to a posed body."""

import math

import numpy as np

from ..pose.body import BONE_INDEX, BONES, Posed, Vector, pose_body

_MIRROR = np.array([-1, 1, -1])  # A left bone's rotation vector, as the right one's.


def _standing(turns: dict[str, Vector], x: float, y: float, scale: float) -> Posed:
    """The body with its lowest point on the floor. Turns of right bones are given as if they were left."""
    vectors = np.zeros((len(BONES), 3))
    for name, turn in turns.items():
        vectors[BONE_INDEX[name]] = turn * _MIRROR if name.startswith("right_") else turn
    balls = pose_body(np.zeros(3), vectors, scale).balls
    return pose_body(np.array([x, y, -(balls[..., 2] - balls[..., 3]).min()]), vectors, scale)


def dance(time: float, scale: float = 1.0) -> Posed:
    """Marches round a circle, turning all the while, with knees high and arms waving."""
    beat = 2 * math.pi * time / 1.5
    turns: dict[str, Vector] = {
        "pelvis": (0, 0, math.remainder(1.05 * time - 2.0, 2 * math.pi)),
        "spine": (0.08 * math.sin(beat), 0.06, 0.1 * math.sin(beat)),
        "head": (0, 0.05, 0.3 * math.sin(beat / 3)),
    }
    for side, phase in (("left", beat), ("right", beat + math.pi)):
        lift = max(0.0, math.sin(phase)) ** 2
        turns[f"{side}_thigh"] = (0.08 + 0.15 * lift, -0.12 - 0.9 * lift, 0.1)
        turns[f"{side}_shin"] = (0, 0.22 + 1.1 * lift, 0)
        turns[f"{side}_foot"] = (0, -0.1 + 0.2 * lift, 0)
        turns[f"{side}_upper_arm"] = (-0.15 + 0.65 * math.sin(phase / 2 + 1), 0, -0.25 + 0.25 * math.sin(phase))
        turns[f"{side}_forearm"] = (0, 0, -0.5 - 0.35 * math.cos(phase))
    return _standing(turns, 0.5 * math.cos(0.7 * time), 0.5 * math.sin(0.7 * time), scale)
