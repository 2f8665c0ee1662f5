"""A carved body with its skeleton, and measurements of its shape, in metres."""

from typing import NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from ...config.camera import Floats
from .. import _native
from ..cpu import CpuBackend
from ..hull.runs import Runs, Voxels, components, voxel_count
from ..thinning.scheme import default_scheme

Paths = _native.Paths
Probe = _native.Probe
Vector = _native.Vector


class Moments(NamedTuple):
    volume_m3: Floats
    """(n,)"""
    centroid: Floats
    """(n, 3); a ball's own centre where it holds nothing."""


class Solid:
    """Raises ValueError unless the runs are a body, and the skeleton lies in it."""

    def __init__(self, runs: Runs, skeleton: Voxels, voxel_size_m: float) -> None:
        self.runs, self.skeleton, self.voxel_size_m = runs, skeleton, voxel_size_m
        self.probe = Probe(runs, skeleton, voxel_size_m)
        """For measurements at single places."""
        self.volume_m3 = self.probe.voxel_count() * voxel_size_m**3
        self.centroid = self.probe.centroid()
        self._cells: dict[float, tuple[Floats, Floats]] = {}

    def __reduce__(self) -> tuple[type, tuple[Runs, Voxels, float]]:
        return type(self), (self.runs, self.skeleton, self.voxel_size_m)

    @classmethod
    def from_bytes(cls, runs: bytes, skeleton: bytes, voxel_size_m: float) -> Self:
        """From arrays as they cross a socket."""
        if not 0.001 <= voxel_size_m <= 1:
            raise ValueError("the voxel size is not from 1 mm to 1 m")
        if not skeleton:
            raise ValueError("a body has no skeleton")
        return cls(
            np.frombuffer(runs, "<i2").reshape(-1, 4), np.frombuffer(skeleton, "<i2").reshape(-1, 3), voxel_size_m
        )

    @classmethod
    def largest_of(cls, runs: Runs, voxel_size_m: float) -> Self | None:
        """The largest connected part of a volume, thinned here on the CPU."""
        parts = components(runs, 1, voxel_count(runs))[0] if len(runs) else []
        return cls.thinned(parts[0], voxel_size_m) if parts else None

    @classmethod
    def thinned(cls, runs: Runs, voxel_size_m: float) -> Self:
        return cls(runs, CpuBackend().thin(runs, default_scheme(voxel_size_m)), voxel_size_m)

    @property
    def nodes(self) -> Floats:
        """(n, 3): the skeleton's voxel centres."""
        return self.skeleton * self.voxel_size_m

    def cells(self, side_m: float) -> tuple[Floats, Floats]:
        """The body in fewer pieces: the centroid (n, 3) and the volume (n,) of its part in each cell of a grid."""
        if side_m not in self._cells:
            self._cells[side_m] = self.probe.cells(max(1.0, side_m / self.voxel_size_m))
        return self._cells[side_m]

    def surface(self, spacing_m: float) -> Floats:
        """(n, 3): points on the body's surface, about so far apart."""
        return self.probe.surface(max(1, round(spacing_m / self.voxel_size_m))) * self.voxel_size_m

    def within(self, centres: ArrayLike, radii: ArrayLike) -> Moments:
        """The part of the body in each of many balls."""
        balls = np.empty((np.shape(centres)[0], 4))
        balls[:, :3], balls[:, 3] = centres, radii
        found = self.probe.moments(balls)
        return Moments(found[:, 0] * self.voxel_size_m**3, found[:, 1:4] * self.voxel_size_m)
