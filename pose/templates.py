"""Searches that lay simple shapes into a hull. The `kalman` and `icp` estimators share them."""

from typing import NamedTuple

import numpy as np

from ..config.camera import Floats
from .vectors import length, unit


class Cylinder(NamedTuple):
    length_m: float
    radius_m: float


def _spread_directions(count: int) -> Floats:
    """Evenly over the sphere, on a Fibonacci spiral."""
    z = 1 - (2 * np.arange(count) + 1) / count
    turns = np.arange(count) * np.pi * (3 - 5**0.5)
    return np.c_[np.sqrt(1 - z * z) * np.cos(turns), np.sqrt(1 - z * z) * np.sin(turns), z].astype(np.float32)


DIRECTIONS = _spread_directions(count=300)
"""About 12 degrees apart."""
BALL_VOLUME = 4.19
"""Of a ball of radius 1."""


def in_cylinders(points: Floats, base: Floats, directions: Floats, reach: tuple[float, float], radius: float) -> Floats:
    """(directions, points): 1 on the axis of each cylinder from a base, falling to 0 at its wall and its ends."""
    steps = (points - base).astype(np.float32)
    along = directions @ steps.T
    nearness = 1 - ((steps * steps).sum(1) - along * along) / radius**2
    return np.maximum(nearness, 0) * ((along > reach[0]) & (along < reach[1]))


def turn_towards(directions: Floats, wanted: Floats, softness: float) -> Floats:
    """A weight for each direction: 1 along the wanted one, and `softness` opposite."""
    return (
        softness + (1 - softness) * (1 + directions @ unit(wanted)) / 2 if length(wanted) else np.ones(len(directions))
    )
