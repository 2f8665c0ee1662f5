"""Volumes as vertical runs on the world lattice, where voxel (i, j, k) has its centre at (i, j, k) x size."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from .. import _native

Runs = NDArray[np.int16]
"""(n, 4): x, y, z0, z1 stand for the voxels with z0 <= z < z1. In order; no two in a column touch."""
Voxels = NDArray[np.int16]
"""(n, 3), in (x, y, z) order."""


def runs_of(dense: NDArray[np.bool_], origin: Sequence[int] = (0, 0, 0)) -> Runs:
    """The runs of an array indexed [x, y, z] whose first voxel is `origin`."""
    edges = np.argwhere(np.diff(dense, axis=2, prepend=False, append=False)) + origin
    return np.ascontiguousarray(np.c_[edges[::2], edges[1::2, 2]], np.int16)


def voxel_count(runs: Runs) -> int:
    return _native.voxel_count(runs)


def voxels_of(runs: Runs) -> Voxels:
    lengths = runs[:, 3] - runs[:, 2]
    voxels = np.repeat(runs[:, :3], lengths, axis=0)
    voxels[:, 2] += np.arange(len(voxels)) - np.repeat(np.cumsum(lengths) - lengths, lengths)
    return voxels


def dense_of(voxels: Voxels) -> tuple[NDArray[np.bool_], NDArray[np.int16]]:
    """The tightest array that holds some voxels, and its origin."""
    origin = voxels.min(0)
    dense = np.zeros(voxels.max(0) - origin + 1, bool)
    dense[tuple((voxels - origin).T)] = True
    return dense, origin


def joined(bodies: Sequence[Runs]) -> Runs:
    """Bodies that do not overlap, as one volume."""
    if len(bodies) == 1:
        return bodies[0]
    runs = np.concatenate([np.zeros((0, 4), np.int16), *bodies])
    runs = runs[np.lexsort(runs.T[::-1])]
    joins = np.flatnonzero((runs[1:, :2] == runs[:-1, :2]).all(1) & (runs[1:, 2] <= runs[:-1, 3]))
    for join in joins[::-1].tolist():
        runs[join, 3] = max(runs[join, 3], runs[join + 1, 3])
    return np.delete(runs, joins + 1, axis=0)


def components(runs: Runs, min_voxels: int, max_voxels: int) -> tuple[list[Runs], bool]:
    """The 26-connected parts of these sizes, largest first, with cavities filled; and whether any was larger."""
    return _native.bodies(runs, min_voxels, max_voxels)
