"""Times each stage beside its baseline, on the same frames, in one run and on one thread."""

from collections.abc import Callable
from dataclasses import dataclass
from statistics import mean, median

import numpy as np

from ...capture.clips import read_clip
from ...capture.listing import Pictures, list_take
from ...capture.masks import threshold
from ...config.camera import Camera
from ...config.errors import InputError
from ...config.studio import Studio
from ...kernels.body.solid import Solid
from ...kernels.cpu import CpuBackend, builds
from ...kernels.hull import runs
from ...kernels.pictures.masks import Mask, unpack
from ...pose.tree import TreeEstimator
from ...volume.reconstruction import Reconstructor, Volume
from .baselines import NumpyHull, open3d_carving, skimage_thinning
from .rows import Row, timed

Masks = dict[str, Mask]
Times = dict[str, float]
"""Each stage's mean milliseconds for a frame."""
_ROUNDS = 5


@dataclass(frozen=True)
class Sample:
    cameras: list[Camera]
    frames: list[Masks]
    period: float
    """Seconds between the frames chosen."""


def sample_of(studio: Studio, count: int, spread: bool = True) -> Sample:
    """Frames of a take of masks in which somebody is on the stage: spread evenly over it, or its first."""
    if any(feed.segmenting for feed in studio.feeds) or len(studio.feeds) < 3:
        raise InputError("the benchmark needs a take of masks from at least three cameras")
    listing = list_take(studio)
    step = max(1, (listing.frames or 0) // count) if spread else 1
    frames: list[Masks] = [{} for _ in range(count)]
    period = 1 / studio.fps
    for camera, clip in zip(studio.cameras, listing.clips, strict=True):
        if isinstance(clip, Pictures):
            clip = Pictures(clip.files[::step], clip.times[::step], clip.period)
        for masks, frame in zip(frames, read_clip(clip, studio.fps), strict=False):
            period = frame.period
            if frame.image is not None:
                masks[camera.name] = mask = threshold(frame.image)
                camera.for_pictures(mask.size, frame.source)
    reconstructor = Reconstructor(studio.cameras, 0.03, CpuBackend())
    frames = [masks for masks in frames if len(masks) == len(studio.feeds) and reconstructor.carve(masks).bodies]
    if not frames:
        raise InputError("nobody is on the stage in the frames chosen, so there is nothing to time")
    return Sample(list(reconstructor.cameras.values()), frames, step * period)


def _stages(sample: Sample, voxel_size_m: float, build: str) -> Callable[[], Times]:
    reconstructor = Reconstructor(sample.cameras, voxel_size_m, CpuBackend(build))

    def label(estimator: TreeEstimator, volume: Volume, time: float) -> None:
        estimator.estimate(Solid(volume.bodies[0], volume.skeletons[0], voxel_size_m), time)

    def one_pass() -> Times:
        estimator, spent = TreeEstimator(), []
        for index, masks in enumerate(sample.frames):
            volume = reconstructor.reconstruct(masks)
            spent.append(volume.stage_ms | {"tree": timed(label, estimator, volume, index * sample.period)[1]})
        return {stage: mean(frame[stage] for frame in spent) for stage in spent[0]}

    return one_pass


def _baselines(sample: Sample, voxel_size_m: float) -> Callable[[], Times]:
    """The NumPy hull, and scikit-image's thinning of the cropped hull."""
    skeletonize = skimage_thinning()
    reconstructor = Reconstructor(sample.cameras, voxel_size_m, CpuBackend())
    voxels = [runs.voxels_of(body) for masks in sample.frames for body in reconstructor.carve(masks).bodies[:1]]
    middle = np.mean([(v.min(0) + v.max(0)) / 2 for v in voxels], axis=0) * voxel_size_m
    numpy_hull = NumpyHull(sample.cameras, middle, voxel_size_m)
    return lambda: {
        "hull": mean(timed(numpy_hull.carve, [unpack(m[c.name]) for c in sample.cameras])[1] for m in sample.frames),
        "thin": mean(timed(skeletonize, runs.dense_of(v)[0])[1] for v in voxels),
    }


def stage_times(sample: Sample, voxel_size_m: float) -> dict[str, Times]:
    """Of each vector build, and of the `baseline`. They take turns, so that a busy spell falls on all alike."""
    runners = {"baseline": _baselines(sample, voxel_size_m)} | {b: _stages(sample, voxel_size_m, b) for b in builds()}
    rounds = [{name: run() for name, run in runners.items()} for _ in range(_ROUNDS)]
    return {name: {stage: median(r[name][stage] for r in rounds) for stage in rounds[0][name]} for name in runners}


def stage_rows(sample: Sample, voxel_size_m: float, times: dict[str, Times]) -> list[Row]:
    hull_ms, thin_ms = times["baseline"]["hull"], times["baseline"]["thin"]
    best, *others = builds()
    ms = times[best]
    rows = [
        Row("hull", ms["hull"], baseline="NumPy, 128^3", baseline_value=hull_ms, target=130),
        Row("clean-up", ms["clean"]),
        Row("thinning", ms["thin"], baseline="scikit-image", baseline_value=thin_ms, target=100),
        Row("tree", ms["tree"]),
        Row("all four", sum(ms.values()), baseline="both", baseline_value=hull_ms + thin_ms, target=20),
    ]
    body = Reconstructor(sample.cameras, voxel_size_m, CpuBackend()).carve(sample.frames[0]).bodies[0]
    if carve := open3d_carving(sample.cameras, runs.voxels_of(body).mean(0) * voxel_size_m, voxel_size_m):
        open3d_ms = timed(carve, [unpack(sample.frames[0][camera.name]) for camera in sample.cameras])[1]
        rows.insert(1, Row("hull", ms["hull"], baseline="Open3D, 128^3", baseline_value=open3d_ms))
    for build in others:
        ms = times[build]
        rows.append(Row(f"hull, {build}", ms["hull"], baseline="NumPy, 128^3", baseline_value=hull_ms))
        rows.append(Row(f"thinning, {build}", ms["thin"], baseline="scikit-image", baseline_value=thin_ms))
    return rows
