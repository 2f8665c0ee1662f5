"""Rotations as matrices, vectors and quaternions. SciPy has them too, but takes too long to import."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

if TYPE_CHECKING:
    from .camera import Floats


def rotation_matrices(vectors: Floats) -> Floats:
    """(..., 3, 3) from rotation vectors (..., 3), by Rodrigues' formula."""
    angles = np.linalg.norm(vectors, axis=-1)[..., None, None]
    cross = np.cross(np.eye(3), vectors[..., None, :])
    return np.eye(3) + np.sinc(angles / np.pi) * cross + np.sinc(angles / (2 * np.pi)) ** 2 / 2 * cross @ cross


def _outer_product(matrix: Floats) -> Floats:
    """4 q q^T, which is linear in the rotation's matrix."""
    trace, twist = np.trace(matrix), matrix[[2, 0, 1], [1, 2, 0]] - matrix[[1, 2, 0], [2, 0, 1]]
    return np.block([[matrix + matrix.T - trace * np.eye(3), twist[:, None]], [twist, trace]]).ravel()


_OUTER_FROM_MATRIX = np.array([_outer_product(unit) for unit in np.eye(9).reshape(9, 3, 3)])
_OUTER_AT_ZERO = np.eye(4).ravel()


def quaternions(matrices: Floats) -> Floats:
    """(..., 4) as x, y, z, w with w >= 0, from matrices (..., 3, 3)."""
    outer = matrices.reshape(-1, 9) @ _OUTER_FROM_MATRIX + _OUTER_AT_ZERO
    rows = outer.reshape(-1, 4, 4)[np.arange(len(outer)), outer[:, ::5].argmax(1)]  # The best conditioned multiple.
    rows /= np.copysign(np.sqrt(np.einsum("ij,ij->i", rows, rows)), rows[:, 3])[:, None]
    return rows.reshape(*matrices.shape[:-2], 4)


def rotation_vectors(matrices: Floats) -> Floats:
    """(..., 3), no longer than pi, from matrices (..., 3, 3)."""
    q = quaternions(matrices)
    half_angles = np.arctan2(np.linalg.norm(q[..., :3], axis=-1, keepdims=True), q[..., 3:])
    return 2 * q[..., :3] / np.sinc(half_angles / np.pi)


def rotation_from_quaternion(q: Floats) -> Floats:
    """(..., 3, 3) from (..., 4) as x, y, z, w, of any length."""
    q = q / np.maximum(np.linalg.norm(q, axis=-1, keepdims=True), 1e-30)
    cross = np.cross(np.eye(3), q[..., None, :3])
    return np.eye(3) + 2 * q[..., 3, None, None] * cross + 2 * cross @ cross


def best_rotation(source: Floats, target: Floats, weights: Floats) -> Floats:
    """Kabsch: the rotation about the origin that takes points (n, 3) closest to their targets."""
    u, _, vt = np.linalg.svd((target * weights[:, None]).T @ source)
    return u @ np.diag([1, 1, np.linalg.det(u @ vt)]) @ vt
