"""From one frame's silhouettes to bodies and their skeletons, on any back end."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace

import numpy as np

from ..config.camera import Camera
from ..config.errors import InputError
from ..config.space import shared_space, views_needed
from . import _native
from .backend import Backend, Scheme
from .masks import Packed
from .rig import Rig
from .runs import Runs, Voxels
from .views import Rule, Scene

MIN_BODY_M3 = 0.008
"""Anything smaller is a speck. A child of one year displaces about 0.010 cubic metres."""
MAX_BODY_M3 = 2.0
"""Anything larger is a fault in the masks, not people."""
MAX_BODIES = 16
_LATTICE_REACH = 31_990  # Voxel coordinates are 16-bit.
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
    mended: bool = False
    """Holes in the masks have been made good, which also smooths the bodies."""
    stage_ms: dict[str, float] = field(default_factory=dict)


def default_scheme(voxel_size_m: float) -> Scheme:
    """Asymmetric thinning that ignores bumps of about 3 cm. Each pass of persistence costs a tip a voxel."""
    return Scheme(symmetric=False, persistence=int(np.clip(round(0.032 / voxel_size_m), 1, 8)))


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


def claims(scene: Scene, bodies: Sequence[Runs]) -> list[dict[int, int]]:
    """For each view, how much of its silhouette each set of up to 64 bodies explains. Body n is bit n."""
    return _native.claims(scene.views, scene.bits, list(bodies))


class Reconstructor:
    """Carves and thins the frames of one rig. Each camera is fitted to its silhouettes' size."""

    def __init__(
        self, cameras: Sequence[Camera], voxel_size_m: float, backend: Backend, min_views: int | None = None
    ) -> None:
        self.backend, self.voxel_size_m = backend, voxel_size_m
        self.scheme = default_scheme(voxel_size_m)
        self._rig, self._min_views = Rig(cameras), min_views
        self.cameras = self._rig.cameras
        self._bounds: list[tuple[int, int, int]] = []

    def prepare(self) -> None:
        """Does the first frame's slow work now, for pictures of the calibrated sizes."""
        if all(camera.size for camera in self.cameras.values()):
            with suppress(InputError):  # The first frame that is carved raises it again.
                self._bounds = self._shared_voxels()
        self._rig.prepare(self.voxel_size_m)

    def scene(self, masks: Mapping[str, Packed], max_misses: int = 0) -> Scene:
        """The kernels' input for these views, of which there must be at least one."""
        if not self._bounds or not self._rig.fits(masks):
            self._rig.meet(masks)
            self._bounds = self._shared_voxels()
        min_hits = min(self._min_views or views_needed(len(masks)), len(masks) - max_misses)
        rule = Rule(self._bounds[0], self._bounds[1], max(2, min_hits), max_misses)
        return self._rig.scene(masks, self.voxel_size_m, rule)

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
        volume.stage_ms = {"hull": 1e3 * (carved - start), "clean": 1e3 * (self.backend.clock() - carved)}
        return volume

    def carve_mended(self, masks: Mapping[str, Packed]) -> Volume:
        """The bodies, with what a hole in any one mask would cut from them put back. See native/mending.cpp."""
        loose, scene = self.carve(masks, max_misses=1), self.scene(masks)
        if not loose.bodies:
            return self.carve(masks)
        views, deep = scene.views, len(masks) >= _VIEWS_TO_TRUST_DEPTH
        person = loose.bodies[0][len(loose.bodies[0]) // 2, :3].tolist()
        scene = replace(scene, bits=_native.plug_holes(views, scene.bits, person, _HOLE_M / self.voxel_size_m))
        if (strict := self.backend.carve(scene)) is None:
            return Volume(oversized=True)
        hull = joined([_native.mend(views, scene.bits, strict, body, deep) for body in loose.bodies])
        return replace(self.clean(hull), mended=True)

    def coverage(self, masks: Mapping[str, Packed], volume: Volume) -> dict[str, float]:
        """The share of each silhouette that the bodies explain."""
        scene = self.scene(masks)
        shares = _native.coverage(scene.views, scene.bits, joined(volume.bodies))
        return dict(zip(masks, shares.tolist(), strict=True))

    def support(self, masks: Mapping[str, Packed], volume: Volume) -> dict[str, float]:
        """The share of the bodies in each view that lies on its silhouette; NaN where it sees next to none."""
        scene = self.scene(masks)
        shares = _native.support(scene.views, scene.bits, joined(volume.bodies))
        return dict(zip(masks, shares.tolist(), strict=True))

    def clean(self, hull: Runs | None) -> Volume:
        """Splits a hull into bodies, drops specks and fills cavities."""
        if hull is None:
            return Volume(oversized=True)
        voxel_m3 = self.voxel_size_m**3
        parts, oversized = _native.bodies(hull, round(MIN_BODY_M3 / voxel_m3), round(MAX_BODY_M3 / voxel_m3))
        return Volume(parts[:MAX_BODIES], oversized=oversized)

    def thin(self, volume: Volume) -> Volume:
        """Gives each body its skeleton."""
        start = self.backend.clock()
        scheme = self.scheme._replace(persistence=1) if volume.mended else self.scheme
        volume.skeletons = [self.backend.thin(body, scheme) for body in volume.bodies]
        volume.stage_ms["thin"] = 1e3 * (self.backend.clock() - start)
        return volume

    def reconstruct(self, masks: Mapping[str, Packed]) -> Volume:
        return self.thin(self.carve(masks))
