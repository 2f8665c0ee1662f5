"""The estimators side by side, on the same consecutive frames."""

from collections.abc import Iterator
from copy import copy
from dataclasses import replace
from statistics import mean

from ...kernels.cpu import CpuBackend
from ...pose.estimators import create_estimator
from ...pose.observation import Frame
from ...pose.silhouette.cache import cached_tree
from ...pose.silhouette.estimator import window_of
from ...pose.silhouette.filtering import TreeFilter
from ...volume.reconstruction import Reconstructor
from .rows import Row, timed
from .stages import Sample


def frames_of(sample: Sample, voxel_size_m: float) -> list[Frame]:
    reconstructor, frames = Reconstructor(sample.cameras, voxel_size_m, CpuBackend()), []
    for index, masks in enumerate(sample.frames):
        solids = reconstructor.reconstruct(masks).solids(voxel_size_m)
        frames.append(Frame(index * sample.period, solids, masks))
    return frames


def estimator_ms(name: str, sample: Sample, frames: list[Frame]) -> float:
    """The mean for a frame. Each makes its own solids, since the pose worker has to."""
    estimator = create_estimator(name, sample.cameras, tell=lambda text: None)

    def estimate(frame: Frame) -> None:
        estimator.estimate(replace(frame, solids=list(map(copy, frame.solids))))

    return mean(timed(estimate, frame)[1] for frame in frames)


def rows(sample: Sample, voxel_size_m: float, baseline_ms: float) -> Iterator[Row]:
    frames = frames_of(sample, voxel_size_m)
    people = max(1.0, mean(len(frame.solids) for frame in frames))
    yield Row(
        "fused, a person",
        estimator_ms("fused", sample, frames) / people,
        baseline="NumPy and scikit-image",
        baseline_value=baseline_ms,
        target=20,
    )
    for name in ("tree", "parts", "icp", "kalman", "silhouette"):
        yield Row(
            name, estimator_ms(name, sample, frames), baseline="a frame at 30 fps", baseline_value=1e3 / 30, target=1
        )

    camera = sample.cameras[0]
    search = TreeFilter(cached_tree(camera, lambda text: None), camera)
    windows = [found[0] for frame in frames[:20] if (found := window_of(frame.masks[camera.name]))]
    if windows:
        tree_ms = mean(timed(search.update, window)[1] for window in windows)
        every_ms = mean(timed(search.try_every_pose, window)[1] for window in windows)
        yield Row("silhouette's tree search", tree_ms, baseline="trying every pose", baseline_value=every_ms, target=10)
