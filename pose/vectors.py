"""Operations on single 3-vectors, for which NumPy's general ones are slow."""

import math

import numpy as np

from ..config.camera import Floats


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


def clip(value: float, limit: float) -> float:
    return max(-limit, min(limit, value))
