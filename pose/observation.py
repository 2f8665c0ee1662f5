"""What an estimator is given."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Protocol, Self

import numpy as np

from ..config.camera import Camera, Floats, Placement
from ..kernels.body.articulated import as_capsules
from ..kernels.body.solid import Solid
from ..kernels.hull.rig import Rig
from ..kernels.hull.views import Scene
from ..kernels.pictures.masks import Packed
from ..protocol.messages import Person, Skeletons
from .keypoints.rays import Sighting

_LARGEST_HULL_M3 = 40.0  # Four of the largest bodies that a volume worker sends. Any more take seconds to share out.
_MOST_VOXELS = 32_000_000  # Four cubic metres of the smallest. Any more take gigabytes.
_SHORTEST_STEP_S, _USUAL_STEP_S, _LONGEST_STEP_S = 1e-6, 1 / 30, 86_400.0


@dataclass(frozen=True)
class Frame:
    time: float
    solids: Sequence[Solid]
    """The hull's parts, largest first."""
    masks: Mapping[str, Packed]
    with_tree: bool = False
    keypoints: Mapping[str, bytes] = field(default_factory=dict)
    """Of the views that the network has looked at, as their messages have them."""
    hidden: Mapping[str, Packed] = field(default_factory=dict)
    """Of the views in which furniture hides people: where."""
    placements: Mapping[str, Placement | None] = field(default_factory=dict)
    """Where the views' cameras stand; None is as calibrated."""
    skews: Mapping[str, float] = field(default_factory=dict)
    """Of the views that were not taken at `time`: how many seconds later."""


def _most_m3(voxel_size_m: float) -> float:
    return min(_LARGEST_HULL_M3, _MOST_VOXELS * voxel_size_m**3)


class FrameReader:
    """Turns the volume worker's messages into frames."""

    def __init__(self, cameras: Sequence[Camera]) -> None:
        self._rig = Rig(cameras)
        self._time, self._shift_s = -math.inf, 0.0

    @property
    def cameras(self) -> list[Camera]:
        """As they apply to the pictures seen so far."""
        return list(self._rig.cameras.values())

    def read(self, message: Skeletons, with_tree: bool) -> Frame:
        """Raises ValueError or InputError for a message that cannot be this studio's."""
        masks = {view.camera: view for view in message.views if not view.lost}
        for name in masks:
            if name not in self._rig.cameras:
                raise ValueError(f"this studio has no camera {name!r:.40}")
        placements = {name: view.placement for name, view in masks.items()}
        self._rig.meet(masks)
        self._rig.place(placements)
        solids = [Solid.from_bytes(body.runs, body.skeleton, message.voxel_size_m) for body in message.bodies]
        while solids and sum(solid.volume_m3 for solid in solids) > _most_m3(message.voxel_size_m):
            solids.pop(0)  # The largest is the least like people.
        if solids and not masks:
            raise ValueError("it has bodies, but no silhouettes")
        keypoints = {name: view.keypoints for name, view in masks.items() if view.keypoints is not None}
        hidden = {region.camera: region for region in message.hidden}
        if any(name not in masks or region.size != masks[name].size for name, region in hidden.items()):
            raise ValueError("a hidden region belongs to none of its silhouettes")
        skews = {name: view.skew for name, view in masks.items() if view.skew}
        return Frame(self._rising(message.time), solids, masks, with_tree, keypoints, hidden, placements, skews)

    def _rising(self, time: float) -> float:
        """Estimators divide by the time between frames, and wait for times to pass. So theirs never goes back."""
        step_s = time + self._shift_s - self._time
        if step_s < _SHORTEST_STEP_S:
            self._shift_s = self._time + _USUAL_STEP_S - time
        elif _LONGEST_STEP_S < step_s < math.inf:  # Or leaps would add up, until a step is lost in rounding.
            self._shift_s = self._time + _LONGEST_STEP_S - time
        self._time = time + self._shift_s
        return self._time


@dataclass(frozen=True)
class Observation:
    """One person in one frame."""

    time: float
    solid: Solid
    rig: Rig
    masks: Mapping[str, Packed]
    """Whole silhouettes, which may show other people too."""
    scene: Callable[[], Scene]
    """The same for the kernels, in metres. It is made once for everybody."""
    others: Floats | None = None
    """(capsules, 2, 4): where other people and furniture are expected."""
    with_tree: bool = False
    sighting: Sighting | None = None
    """Their keypoints, if two views agree on them."""
    hidden: Scene | None = None
    """As `scene`, with the regions that furniture hides in place of the silhouettes."""
    step: Floats | None = None
    """(3,): how far they have gone along the floor since their last frame, if that had to be searched for."""
    company: int = 0
    """How many other people there are."""
    skews: Sequence[float] = ()
    """One for each of `masks`, as in a frame; or none, if all were taken at `time`."""
    has_turn: bool = True
    """Whether work that can wait may be done for them in this frame. People take turns, so that frames cost alike."""

    def with_things(self, balls: Floats) -> Self:
        """These (n, 4) claim outlines too."""
        capsules = as_capsules(balls)
        return replace(
            self, others=capsules if self.others is None else np.concatenate([self.others, capsules], dtype=np.float32)
        )


class Follower(Protocol):
    """Estimates one person's pose from a hull. It is given that person's frames, in order."""

    capsules: Floats | None
    """(capsules, 2, 4): the body as last fitted, if it can be trusted."""

    def follow(self, observation: Observation) -> Person: ...
