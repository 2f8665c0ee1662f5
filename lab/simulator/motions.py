"""Procedural motions for the simulated studio. Each is a function from seconds to a posed body."""

import math

from ...pose.body import Posed, Vector, posed, state_of


def standing(turns: dict[str, Vector], x: float = 0, y: float = 0, scale: float = 1) -> Posed:
    """The body with its lowest point on the floor. Turns of right bones are given as if they were left."""
    turns = {name: (-a, b, -c) if name.startswith("right_") else (a, b, c) for name, (a, b, c) in turns.items()}
    balls = posed(state_of((0, 0, 0), turns, scale)).balls
    return posed(state_of((x, y, -(balls[..., 2] - balls[..., 3]).min()), turns, scale))


def dance(time: float, scale: float = 1.0, place: tuple[float, float] = (0, 0)) -> Posed:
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
    return standing(turns, place[0] + 0.5 * math.cos(0.7 * time), place[1] + 0.5 * math.sin(0.7 * time), scale)
