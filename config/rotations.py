"""Rotations as matrices, vectors and quaternions. SciPy has them too, but takes too long to import."""

import numpy as np

from .camera import Floats


def rotation_matrices(vectors: Floats) -> Floats:
    """(..., 3, 3) from rotation vectors (..., 3), by Rodrigues' formula."""
    angles = np.linalg.norm(vectors, axis=-1)[..., None, None]
    cross = np.cross(np.eye(3), vectors[..., None, :])
    return np.eye(3) + np.sinc(angles / np.pi) * cross + np.sinc(angles / (2 * np.pi)) ** 2 / 2 * cross @ cross


def quaternions(matrices: Floats) -> Floats:
    """(..., 4) as x, y, z, w with w >= 0, from matrices (..., 3, 3)."""
    # 4 q q^T is linear in the matrix. Its largest row is the best conditioned multiple of q.
    trace = np.einsum("...ii", matrices)
    outer = np.empty((*trace.shape, 4, 4))
    outer[..., :3, :3] = matrices + np.swapaxes(matrices, -1, -2) + (1 - trace)[..., None, None] * np.eye(3)
    outer[..., 3, :3] = outer[..., :3, 3] = matrices[..., [2, 0, 1], [1, 2, 0]] - matrices[..., [1, 2, 0], [2, 0, 1]]
    outer[..., 3, 3] = 1 + trace
    best = np.einsum("...ii->...i", outer).argmax(-1)
    rows = np.take_along_axis(outer, best[..., None, None], axis=-2)[..., 0, :]
    return rows / np.copysign(np.linalg.norm(rows, axis=-1, keepdims=True), rows[..., 3:])


def rotation_vectors(matrices: Floats) -> Floats:
    """(..., 3), no longer than pi, from matrices (..., 3, 3)."""
    q = quaternions(matrices)
    half_angles = np.arctan2(np.linalg.norm(q[..., :3], axis=-1, keepdims=True), q[..., 3:])
    return 2 * q[..., :3] / np.sinc(half_angles / np.pi)
