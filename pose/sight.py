"""What an estimator is given."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Protocol

from ..config.camera import Camera, Floats
from ..kernels.masks import Packed
from ..kernels.solid import Solid
from ..kernels.views import Rule, Scene, lens_of, scene_of
from ..protocol.messages import Person


class Rig:
    """The cameras, as the kernels want them."""

    def __init__(self, cameras: Sequence[Camera]) -> None:
        self._calibrated = {camera.name: camera for camera in cameras}
        self.cameras = dict(self._calibrated)
        self._lenses: dict[tuple[str, tuple[int, int], float], bytes] = {}

    def meet(self, name: str, size: tuple[int, int]) -> None:
        """Fits a camera to its pictures. Raises InputError if they cannot be its."""
        if self.cameras[name].size != size:
            self.cameras[name] = self._calibrated[name].for_pictures(size, "a silhouette")

    def scene(self, masks: Mapping[str, Packed], voxel_size_m: float = 1.0) -> Scene:
        for name, mask in masks.items():
            if (name, mask.size, voxel_size_m) not in self._lenses:
                self.meet(name, mask.size)
                self._lenses[name, mask.size, voxel_size_m] = lens_of(self.cameras[name], voxel_size_m)
        lenses = [self._lenses[name, mask.size, voxel_size_m] for name, mask in masks.items()]
        return scene_of(lenses, list(masks.values()), Rule((0, 0, 0), (0, 0, 0), 0))


@dataclass(frozen=True)
class Frame:
    time: float
    solids: Sequence[Solid]
    """The hull's parts, largest first."""
    masks: Mapping[str, Packed]
    with_tree: bool = False


@dataclass(frozen=True)
class Sight:
    """One person in one frame."""

    time: float
    solid: Solid
    rig: Rig
    masks: Mapping[str, Packed]
    """Whole silhouettes, which may show other people too."""
    rivals: Floats | None = None
    """(capsules, 2, 4): where those others are expected."""
    with_tree: bool = False


class Follower(Protocol):
    """Estimates one person's pose from a hull. It is given that person's frames, in order."""

    capsules: Floats | None
    """(capsules, 2, 4): the body as last fitted, if it can be trusted."""

    def follow(self, sight: Sight) -> Person: ...
