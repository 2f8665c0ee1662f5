"""A carved body with its skeleton, and measurements of its shape, in metres."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..config.camera import Floats
from . import _native
from .cpu import CpuBackend
from .reconstruction import default_scheme
from .runs import Runs, Voxels, runs_of_voxels, voxel_count


class Moments(NamedTuple):
    volume_m3: Floats
    """(n,)"""
    centroid: Floats
    """(n, 3); a ball's own centre where it holds nothing."""
    covariance: Floats
    """(n, 3, 3)"""


@dataclass(frozen=True, eq=False)
class Solid:
    runs: Runs
    skeleton: Voxels
    voxel_size_m: float

    @classmethod
    def from_bytes(cls, runs: bytes, skeleton: bytes, voxel_size_m: float) -> Self:
        """From arrays as they cross a socket. Raises ValueError unless they are a body and its skeleton."""
        solid = cls(
            np.frombuffer(runs, "<i2").reshape(-1, 4), np.frombuffer(skeleton, "<i2").reshape(-1, 3), voxel_size_m
        )
        if not 0.001 <= voxel_size_m <= 1:
            raise ValueError("the voxel size is not from 1 mm to 1 m")
        _native.check_skeleton(solid.runs, solid.skeleton)
        return solid

    @classmethod
    def largest_of(cls, voxels: Voxels, voxel_size_m: float) -> Self | None:
        """The largest connected part of some voxels, thinned here on the CPU."""
        parts = _native.bodies(runs_of_voxels(voxels), 1, len(voxels))[0]
        return cls(parts[0], CpuBackend().thin(parts[0], default_scheme(voxel_size_m)), voxel_size_m) if parts else None

    @cached_property
    def nodes(self) -> Floats:
        """(n, 3): the skeleton's voxel centres."""
        return self.skeleton * self.voxel_size_m

    def depths(self, nodes: NDArray[np.intp]) -> Floats:
        """The body's radius at some of the nodes."""
        return (_native.depths(self.runs, self.skeleton[nodes]) - np.float64(0.5)) * self.voxel_size_m

    @cached_property
    def whole(self) -> Moments:
        """The moments of the whole body, with n = 1."""
        return self.within(self.nodes[:1], 1e3)

    def cells(self, side_m: float) -> tuple[Floats, Floats]:
        """The body in fewer pieces: the centroid (n, 3) and the volume (n,) of its part in each cell of a grid."""
        found = _native.cells(self.runs, max(1.0, side_m / self.voxel_size_m))
        return found[:, :3] * self.voxel_size_m, found[:, 3] * self.voxel_size_m**3

    def surface(self, spacing_m: float) -> Floats:
        """(n, 3): points on the body's surface, about so far apart."""
        return _native.surface(self.runs, max(1, round(spacing_m / self.voxel_size_m))) * self.voxel_size_m

    @cached_property
    def volume_m3(self) -> float:
        return voxel_count(self.runs) * self.voxel_size_m**3

    def within(self, centres: ArrayLike, radii: ArrayLike) -> Moments:
        """The moments of the part of the body in each ball."""
        balls = np.empty((np.shape(centres)[0], 4))
        balls[:, :3], balls[:, 3] = centres, radii
        size = self.voxel_size_m
        found = _native.moments(self.runs, balls / size)
        return Moments(found[:, 0] * size**3, found[:, 1:4] * size, found[:, 4:].reshape(-1, 3, 3) * size**2)

    def climb(self, source: int, starts: NDArray[np.intp]) -> tuple[Floats, Floats]:
        """Walks from each start node away from the source node, through the body, as far as that goes.

        Returns the ends (n, 3) and their distances (n,) from the source, measured through the body.
        """
        peaks = _native.climb(self.runs, self.skeleton[source].tolist(), self.skeleton[starts]).astype(float)
        return peaks[:, :3] * self.voxel_size_m, peaks[:, 3] * self.voxel_size_m

    def paths_from(self, root: int) -> tuple[NDArray[np.int32], Floats, Floats]:
        """Each node's parent and distance on the shortest paths from the root, and each leaf's branch length."""
        parent, distance, branch = _native.grow_tree(self.skeleton, root)
        size = np.float64(self.voxel_size_m)
        return parent, distance * size, branch * size


def paths_to(parent: NDArray[np.int32], leaves: NDArray[np.intp]) -> tuple[list[NDArray[np.int32]], NDArray[np.int32]]:
    """The nodes from a tree's root to each leaf, and (n, n) the last node that two of the paths share."""
    paths, forks = _native.paths_to(parent, leaves.tolist())
    return paths, forks.reshape(len(leaves), len(leaves))
