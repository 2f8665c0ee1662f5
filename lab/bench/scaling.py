"""How the work of a frame grows with the cameras, the people and the room, on simulated 1080p studios."""

import itertools
import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ...config.camera import Camera
from ...kernels.body.solid import Solid
from ...kernels.cpu import CpuBackend
from ...kernels.pictures.masks import Mask, pack
from ...pose.body import Posed
from ...pose.estimators import create_estimator
from ...pose.observation import Frame
from ...volume.consensus import Consensus
from ...volume.reconstruction import Reconstructor
from .. import simulator
from ..simulator import motions
from .rows import Row, timed
from .subject import Subject

_SETTLING, _FRAMES = 12, 36
_FRAMES_OF_PEOPLE = 102  # Enough for what is done only now and then in company.
SIZE = (1920, 1080)


class _Cost(NamedTuple):
    volume_ms: float
    pose_ms: float
    """With `fused`."""
    found: float
    """How many people."""

    @property
    def total_ms(self) -> float:
        return self.volume_ms + self.pose_ms


def dancers(time: float, people: int) -> list[Posed]:
    """They stand in a spiral, out of each other's reach."""
    places = [(math.sqrt(n) * math.cos(2.4 * n), math.sqrt(n) * math.sin(2.4 * n)) for n in range(people)]
    return [motions.dance(time, place=(1.35 * x, 1.35 * y)) for x, y in places]


def _studio(cameras: Sequence[Camera], people: int, voxel_size_m: float) -> Iterator[_Cost]:
    """The cost of each frame, without end."""
    reconstructor = Reconstructor(cameras, voxel_size_m, CpuBackend())
    consensus, estimator = Consensus(reconstructor), create_estimator("fused", cameras, tell=lambda text: None)

    def reconstruct(masks: dict[str, Mask]) -> list[Solid]:
        return reconstructor.thin(consensus.carve(masks)[0]).solids(voxel_size_m)

    for time in (frame / 60 for frame in itertools.count()):
        bodies = dancers(time, people)
        masks = {camera.name: pack(simulator.render_mask(camera, bodies) > 0) for camera in cameras}
        solids, volume_ms = timed(reconstruct, masks)
        found, pose_ms = timed(estimator.estimate, Frame(time, solids, masks))
        yield _Cost(volume_ms, pose_ms, len(found))


def _mean_costs(studios: Sequence[Iterator[_Cost]], frames: int) -> list[_Cost]:
    """The studios take turns, so that a busy moment of the machine slows them all."""
    costs = list(itertools.islice(zip(*studios, strict=True), _SETTLING, frames))
    return [_Cost(*means) for means in np.mean(costs, axis=0).tolist()]


def rows(subject: Subject) -> Iterator[Row]:
    counts = (4, 8, 16, 40, 64)
    rigs = [simulator.ring(count, SIZE) for count in counts] + [simulator.ring(8, SIZE, radius_m=4.2 * 10 ** (1 / 3))]
    *costs, wide = _mean_costs([_studio(rig, 1, subject.voxel_size_m) for rig in rigs], _FRAMES)
    for count, cost in zip(counts, costs, strict=True):
        against = (
            {"baseline": "4 cameras", "baseline_value": costs[0].total_ms, "target": count / 4} if count > 4 else {}
        )
        yield Row(f"{count} cameras", cost.total_ms, **against, at_most=True)
    yield Row("64 cameras: volume worker", costs[-1].volume_ms)
    yield Row(
        "a room of 10 times the volume",
        wide.total_ms,
        baseline="8 cameras",
        baseline_value=costs[1].total_ms,
        target=1.5,
        at_most=True,
    )

    counts, hall = (1, 2, 5, 10), simulator.ring(16, SIZE, radius_m=10)
    costs = _mean_costs([_studio(hall, count, subject.voxel_size_m) for count in counts], _FRAMES_OF_PEOPLE)
    for count, cost in zip(counts, costs, strict=True):
        against = {"baseline": "1 on stage", "baseline_value": costs[0].total_ms, "target": count} if count > 1 else {}
        yield Row(f"{count} on stage ({cost.found:.0f} found), 16 cameras", cost.total_ms, **against, at_most=True)
