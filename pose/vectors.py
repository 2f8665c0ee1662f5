"""Operations on arrays of three numbers, for code that mixes them with larger arrays. Other code uses `Vector`."""

import math

import numpy as np

from ..config.camera import Floats
from ..config.rotations import rotation_matrices

UP = np.array([0.0, 0, 1])


def length(v: Floats) -> float:
    return math.sqrt(v @ v)


def unit(v: Floats) -> Floats:
    """The direction of `v`; zero stays zero."""
    return v / (length(v) + 1e-12)


def dot(a: Floats, b: Floats) -> float:
    return float(a @ b)


def cross(a: Floats, b: Floats) -> Floats:
    (ax, ay, az), (bx, by, bz) = a.tolist(), b.tolist()
    return np.array([ay * bz - az * by, az * bx - ax * bz, ax * by - ay * bx])


def across(v: Floats, axis: Floats) -> Floats:
    """The part of `v` that is perpendicular to a unit axis."""
    return v - (v @ axis) * axis


def distances(a: Floats, b: Floats) -> Floats:
    """(n, m): from each of the points `a` to each of `b`."""
    steps = a[:, None] - b
    return np.sqrt(np.einsum("ijk,ijk->ij", steps, steps))


def turn_between(a: Floats, b: Floats) -> Floats:
    """The least rotation that takes the direction of `a` to that of `b`."""
    axis = cross(a, b)
    if length(axis) < 1e-12:  # Parallel or opposite: any perpendicular axis serves.
        axis = 1e-12 * cross(a, np.eye(3)[np.argmin(np.abs(a))])
    return rotation_matrices(axis / max(length(axis), 1e-300) * math.atan2(length(axis), dot(a, b)))


def about_z(angle: float) -> Floats:
    """A rotation about the vertical, in float32."""
    cosine, sine = np.cos(angle), np.sin(angle)
    return np.array([[cosine, -sine, 0], [sine, cosine, 0], [0, 0, 1]], np.float32)
