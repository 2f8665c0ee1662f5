"""Quaternions (4, ...) as x, y, z, w, and vectors (3, ...). With the components first, NumPy works on long rows."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]


def dot(a: Array, b: Array) -> Array:
    return np.einsum("i...,i...->...", a, b)


def cross(a: Array, b: Array) -> Array:
    return np.array([a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]])


def unit(a: Array) -> Array:
    return a / np.sqrt(np.maximum(dot(a, a), 1e-300))


def inverse(q: Array) -> Array:
    return np.concatenate([-q[:3], q[3:]])


def product(p: Array, q: Array) -> Array:
    """The rotation `q`, and then `p`."""
    return np.array([*(p[3] * q[:3] + q[3] * p[:3] + cross(p, q)), p[3] * q[3] - dot(p[:3], q[:3])])


def rotated(q: Array, v: Array) -> Array:
    twice = 2 * cross(q, v)
    return v + q[3] * twice + cross(q, twice)


def swing(a: Array, b: Array) -> Array:
    """The least rotation from one unit vector to another, which adds no twist. Between opposites it is none."""
    return unit(np.array([*cross(a, b), np.maximum(1 + dot(a, b), 1e-12)]))
