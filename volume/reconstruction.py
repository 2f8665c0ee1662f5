"""From one frame's silhouettes to bodies and their skeletons, on any back end."""

import math
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field

import numpy as np

from ..config.camera import Camera, Placement
from ..config.errors import InputError
from ..config.space import shared_space, views_needed
from ..kernels.backend import Backend
from ..kernels.body.solid import Solid
from ..kernels.cpu import CpuBackend
from ..kernels.hull import comparing
from ..kernels.hull.rig import Rig
from ..kernels.hull.runs import Runs, Voxels, components
from ..kernels.hull.views import Rule, Scene, rounded_out
from ..kernels.pictures.masks import Mask, Packed
from ..kernels.thinning.scheme import default_scheme

MIN_BODY_M3 = 0.008
"""Anything smaller is a speck. A child of one year displaces about 0.010 cubic metres."""
MAX_BODY_M3 = 10.0
"""Anything larger is a fault in the masks. Four people who hide each other from four cameras leave up to 8."""
MAX_BODIES = 16
_LATTICE_REACH = 31_990  # Voxel coordinates are 16-bit.
_UNDER_FLOOR_M = 0.3  # The hull of somebody who stands on the floor reaches less far under it.
_HOLE_M = 0.07  # The radius of the largest hole in a faulty mask that is taken for a fault.
_VIEWS_TO_TRUST_DEPTH = 6  # With fewer, all views but one leave too much false volume to trust its inside.


@dataclass
class Volume:
    """What one frame's silhouettes enclose."""

    bodies: list[Runs] = field(default_factory=list)
    """The hull's connected parts, largest first, without specks or cavities."""
    skeletons: list[Voxels] = field(default_factory=list)
    """One for each body."""
    oversized: bool = False
    """Some or all of the hull was too large to be people, and is left out."""
    restored: Voxels | None = None
    """If the hull has been mended, which also smooths it: the voxels put back because two silhouettes need them."""
    hidden: dict[str, Mask] = field(default_factory=dict)
    """The regions of some views in which furniture or clutter hides people's outlines."""
    floored: bool = False
    """What lies well under z = 0 has not been carved."""
    redrawn: dict[str, Mask] = field(default_factory=dict)
    """The silhouettes of the views that clutter has been taken out of."""
    stage_ms: dict[str, float] = field(default_factory=dict)

    @property
    def mended(self) -> bool:
        return self.restored is not None

    @property
    def person(self) -> list[int] | None:
        """A voxel of the largest body."""
        return self.bodies[0][len(self.bodies[0]) // 2, :3].tolist() if self.bodies else None

    def solids(self, voxel_size_m: float) -> list[Solid]:
        """The bodies with their skeletons, as the estimators take them."""
        return [Solid(*parts, voxel_size_m) for parts in zip(self.bodies, self.skeletons, strict=True)]


class Reconstructor:
    """Carves and thins the frames of one rig. Each camera is fitted to its silhouettes' size."""

    def __init__(
        self,
        cameras: Sequence[Camera],
        voxel_size_m: float,
        backend: Backend | None = None,
        min_views: int | None = None,
    ) -> None:
        """Without a `backend`, it works on the CPU."""
        self.backend, self.voxel_size_m = backend or CpuBackend(), voxel_size_m
        self.scheme = default_scheme(voxel_size_m)
        self._body_voxels = round(MIN_BODY_M3 / voxel_size_m**3), round(MAX_BODY_M3 / voxel_size_m**3)
        self._rig, self._min_views = Rig(cameras), min_views
        self.cameras, self.in_order = self._rig.cameras, self._rig.in_order
        self._bounds: list[tuple[int, int, int]] = []
        self._last_bounds = self._bounds
        self._floor_z = -4 * math.ceil(_UNDER_FLOOR_M / voxel_size_m / 4)
        self.floored = False
        """Whether carving leaves out what lies well under z = 0."""

    def prepare(self) -> None:
        """Does the first frame's slow work now, for pictures of the calibrated sizes."""
        if all(camera.size for camera in self.cameras.values()):
            with suppress(InputError):  # The first frame that is carved raises it again.
                self._find_bounds()
        self._rig.prepare(self.voxel_size_m)

    def place(self, placements: Mapping[str, Placement | None]) -> None:
        """As `Rig.place`."""
        if self._rig.place(placements):
            self._bounds = []

    def scene(self, masks: Mapping[str, Packed], max_misses: int = 0, coarseness: int = 1) -> Scene:
        """The kernels' input for one or more views, with voxels so many times as wide."""
        if self._rig.meet(masks) or not self._bounds:
            self._find_bounds()
        min_hits = min(self._min_views or views_needed(len(masks)), len(masks) - max_misses)
        low, high = self._bounds
        if self.floored:
            low = (*low[:2], max(low[2], self._floor_z))
        if coarseness > 1:
            low, high = rounded_out(np.divide(low, coarseness), np.divide(high, coarseness))
        return self._rig.scene(masks, coarseness * self.voxel_size_m, Rule(low, high, max(2, min_hits), max_misses))

    def _find_bounds(self) -> None:
        """A correction that leaves the cameras no shared space is wrong, and their views will be seen to disagree."""
        try:
            self._last_bounds = self._shared_voxels()
        except InputError:
            if not self._last_bounds:
                raise
        self._bounds = self._last_bounds

    def _shared_voxels(self) -> list[tuple[int, int, int]]:
        min_views = self._min_views or views_needed(len(self.cameras))
        corners_m = shared_space(list(self.cameras.values()), min_views)
        if (reach_m := np.abs(corners_m).max()) > (limit_m := _LATTICE_REACH * self.voxel_size_m):
            raise InputError(
                f"the cameras' space reaches {reach_m:.0f} m from the calibration's origin; "
                f"at this voxel size the limit is {limit_m:.0f} m"
            )
        return [(4 * x, 4 * y, 4 * z) for x, y, z in np.rint(corners_m / self.voxel_size_m / 4).astype(int).tolist()]

    def carve(self, masks: Mapping[str, Packed], max_misses: int = 0) -> Volume:
        """The bodies, as yet without skeletons."""
        if len(masks) < 2:
            return Volume()
        start = self.backend.clock()
        return self.carve_scene(self.scene(masks, max_misses), start)

    def carve_scene(self, scene: Scene, start: float | None = None) -> Volume:
        """The part of `carve` that the CPU can run on several threads at once."""
        start = start or self.backend.clock()
        hull = self.backend.carve(scene)
        carved = self.backend.clock()
        volume = self.clean(hull)
        volume.floored = scene.rule.low[2] == self._floor_z
        volume.stage_ms = {"hull": 1e3 * (carved - start), "clean": 1e3 * (self.backend.clock() - carved)}
        return volume

    def carve_mended(
        self, masks: Mapping[str, Packed], person: list[int] | None, seen: Mapping[str, Packed] | None = None
    ) -> Volume:
        """The bodies, with what a hole in any one mask would cut from them put back.

        `person` is a voxel of somebody, by which the holes' sizes are judged.
        `seen` are the same silhouettes without their hidden regions, if they have any.
        """
        start, scene = self.backend.clock(), self.scene(masks, max_misses=1)
        if person:
            scene = comparing.with_holes_plugged(scene, person, _HOLE_M / self.voxel_size_m)
        if not (hulls := self.backend.carve_nested(scene)):
            return self.carve(masks)
        carved, (loose, strict) = self.backend.clock(), hulls
        deep = len(masks) >= _VIEWS_TO_TRUST_DEPTH
        scene = self.scene(seen) if seen else scene
        bodies, oversized, restored = comparing.mended(scene, strict, loose, deep, *self._body_voxels)
        stage_ms = {"hull": 1e3 * (carved - start), "clean": 1e3 * (self.backend.clock() - carved)}
        return Volume(bodies[:MAX_BODIES], oversized=oversized, restored=restored, stage_ms=stage_ms)

    def cut_away(self, masks: Mapping[str, Packed], seen: Mapping[str, Packed], volume: Volume) -> Voxels:
        """The voxels of the bodies that two of the `seen` silhouettes need, and the `masks`' hull lacks."""
        if not volume.bodies or (strict := self.backend.carve(self.scene(masks))) is None:
            return np.zeros((0, 3), np.int16)
        return comparing.cut_away(self.scene(seen), strict, volume.bodies)

    def coverage(self, masks: Mapping[str, Packed], volume: Volume) -> dict[str, float]:
        """The share of each silhouette that the bodies explain."""
        return dict(zip(masks, comparing.coverage(self.scene(masks), volume.bodies), strict=True))

    def support(self, masks: Mapping[str, Packed], volume: Volume) -> dict[str, float]:
        """The share of the bodies in each view that lies on its silhouette; NaN where it sees next to none."""
        return dict(zip(masks, comparing.support(self.scene(masks), volume.bodies), strict=True))

    def above_floor(self, volume: Volume) -> Volume | None:
        """What would be left of the bodies if it were `floored`; None if that is all."""
        if all(body[:, 2].min() >= self._floor_z for body in volume.bodies):
            return None
        lowest = np.array([-_LATTICE_REACH, -_LATTICE_REACH, self._floor_z, self._floor_z], np.int16)
        return Volume([np.maximum(body[body[:, 3] > self._floor_z], lowest) for body in volume.bodies])

    def clean(self, hull: Runs | None) -> Volume:
        """Splits a hull into bodies, drops specks and fills cavities."""
        if hull is None:
            return Volume(oversized=True)
        parts, oversized = components(hull, *self._body_voxels)
        return Volume(parts[:MAX_BODIES], oversized=oversized)

    def thin(self, volume: Volume) -> Volume:
        """Gives each body its skeleton."""
        start = self.backend.clock()
        scheme = self.scheme._replace(persistence=1) if volume.mended else self.scheme
        volume.skeletons = self.backend.thin_all(volume.bodies, scheme)
        volume.stage_ms["thin"] = 1e3 * (self.backend.clock() - start)
        return volume

    def reconstruct(self, masks: Mapping[str, Packed]) -> Volume:
        return self.thin(self.carve(masks))
