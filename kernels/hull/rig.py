"""A studio's cameras, fitted to their pictures and ready for the kernels."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import TypeVar

from ...config.camera import Camera, Placement
from ..pictures.masks import Packed
from .views import NO_VOXELS, Rule, Scene, lens_of, scene_of

Item = TypeVar("Item")


class Rig:
    def __init__(self, cameras: Sequence[Camera]) -> None:
        self._calibrated = {camera.name: camera for camera in cameras}
        self.cameras = dict(self._calibrated)
        self._order = [camera.name for camera in sorted(cameras, key=lambda camera: camera.centre.tolist())]
        self._lenses: defaultdict[float, dict[str, bytes]] = defaultdict(dict)  # By voxel size.
        self._placements: dict[str, Placement | None] = {}

    def in_order(self, views: Mapping[str, Item]) -> dict[str, Item]:
        """By their cameras' places, so that no result depends on what the cameras are called, or listed as."""
        return {name: views[name] for name in self._order if name in views}

    def place(self, placements: Mapping[str, Placement | None]) -> bool:
        """Moves these cameras; None is as calibrated. Returns whether any stood elsewhere."""
        moved = [name for name, placement in placements.items() if placement != self._placements.get(name)]
        for name in moved:
            self._placements[name] = placements[name]
            self._fit(name, self.cameras[name].size)
        return bool(moved)

    def meet(self, masks: Mapping[str, Packed]) -> bool:
        """Fits each camera to its picture's size, and returns whether any needed it. Raises InputError if it cannot."""
        unfit = [name for name, mask in masks.items() if self.cameras[name].size != mask.size]
        for name in unfit:
            self._fit(name, masks[name].size)
        return bool(unfit)

    def _fit(self, name: str, size: tuple[int, int] | None) -> None:
        camera, placement = self._calibrated[name], self._placements.get(name)
        camera = camera.for_pictures(size, "a silhouette") if size else camera
        self.cameras[name] = camera.placed(placement) if placement else camera
        for lenses in self._lenses.values():
            lenses.pop(name, None)

    def prepare(self, voxel_size_m: float = 1.0) -> None:
        """Does the first scene's slow work now, for pictures of the calibrated sizes."""
        for name, camera in self.cameras.items():
            if camera.size:
                self._lens(name, voxel_size_m)

    def _lens(self, name: str, voxel_size_m: float) -> bytes:
        lenses = self._lenses[voxel_size_m]
        if name not in lenses:
            lenses[name] = lens_of(self.cameras[name], voxel_size_m)
        return lenses[name]

    def scene(self, masks: Mapping[str, Packed], voxel_size_m: float = 1.0, rule: Rule = NO_VOXELS) -> Scene:
        self.meet(masks)
        known = self._lenses[voxel_size_m].get
        return scene_of([known(name) or self._lens(name, voxel_size_m) for name in masks], list(masks.values()), rule)
