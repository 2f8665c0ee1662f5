"""How the work of a frame grows with the cameras, the people and the room, on simulated 1080p studios."""

import math
from collections.abc import Iterator, Sequence
from statistics import median

from ...config.camera import Camera
from ...kernels.consensus import Consensus
from ...kernels.cpu import CpuBackend
from ...kernels.masks import Mask, pack
from ...kernels.reconstruction import Reconstructor
from ...kernels.solid import Solid
from ...lab import motions, simulator
from ...lab.bench import Row, timed
from ...pose.estimators import create_estimator
from ...pose.sight import Frame
from .subject import Subject

_SETTLING, _FRAMES = 12, 36
_FRAMES_OF_PEOPLE = 102  # Enough for what is done only now and then in company.
_SIZE = (1920, 1080)


def _frame_ms(
    cameras: Sequence[Camera], people: int, voxel_size_m: float, frames: int = _FRAMES
) -> tuple[float, float, int]:
    """The volume worker's time, the pose worker's with `fused`, and the people found."""
    reconstructor = Reconstructor(cameras, voxel_size_m, CpuBackend())
    consensus, estimator = Consensus(reconstructor), create_estimator("fused", cameras, tell=lambda text: None)
    places = [(math.sqrt(n) * math.cos(2.4 * n), math.sqrt(n) * math.sin(2.4 * n)) for n in range(people)]

    def reconstruct(masks: dict[str, Mask]) -> list[Solid]:
        return Solid.all_of(reconstructor.thin(consensus.carve(masks)[0]), voxel_size_m)

    spent = []
    for time in (frame / 60 for frame in range(frames)):
        bodies = [motions.dance(time, place=(1.35 * x, 1.35 * y)) for x, y in places]
        masks = {camera.name: pack(simulator.render_mask(camera, bodies) > 0) for camera in cameras}
        solids, volume_ms = timed(reconstruct, masks)
        found, pose_ms = timed(estimator.estimate, Frame(time, solids, masks))
        spent.append((volume_ms, pose_ms, len(found)))
    volume_ms, pose_ms, found = zip(*spent[_SETTLING:], strict=True)
    return sum(volume_ms) / len(volume_ms), sum(pose_ms) / len(pose_ms), round(median(found))


def rows(subject: Subject) -> Iterator[Row]:
    voxel_size_m = subject.voxel_size_m
    by_cameras = {count: _frame_ms(simulator.ring(count, _SIZE), 1, voxel_size_m) for count in (4, 8, 16, 40, 64)}
    for count, (volume_ms, pose_ms, _) in by_cameras.items():
        against = ("4 cameras", sum(by_cameras[4][:2]), count / 4) if count > 4 else (None, None, None)
        yield Row(f"{count} cameras", volume_ms + pose_ms, *against, at_most=True)
    yield Row("64 cameras: volume worker", by_cameras[64][0])

    hall = simulator.ring(16, _SIZE, radius_m=10)
    by_people = {count: _frame_ms(hall, count, voxel_size_m, _FRAMES_OF_PEOPLE) for count in (1, 2, 5, 10)}
    for count, (volume_ms, pose_ms, found) in by_people.items():
        name = f"{count} on stage ({found} found), 16 cameras"
        against = ("1 on stage", sum(by_people[1][:2]), count) if count > 1 else (None, None, None)
        yield Row(name, volume_ms + pose_ms, *against, at_most=True)

    wide = _frame_ms(simulator.ring(8, _SIZE, radius_m=4.2 * 10 ** (1 / 3)), 1, voxel_size_m)
    yield Row("a room of 10 times the volume", sum(wide[:2]), "8 cameras", sum(by_cameras[8][:2]), 1.5, at_most=True)
