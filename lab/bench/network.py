"""The cost of a colour take with the person network, beside that of keypoints alone."""

import json
import resource
import time
from collections.abc import Iterator
from dataclasses import asdict
from itertools import islice
from pathlib import Path

import cv2

from ...capture.clips import read_clip
from ...capture.listing import list_take
from ...capture.network.files import HOW_TO_FETCH, find_models
from ...capture.takes import open_studio
from ...config.calibration.anipose import write_calibration
from ...config.studio import Studio
from ...pose.estimators import LEAST_CAMERAS
from ...protocol.messages import Report
from .keypoints import limb_joints
from .rows import LeftOut, Row
from .subject import Subject

_CAMERA_MEMORY_MB = 300
_LEAST_FRAMES = 10
_MOST_BASELINE_FRAMES = 300  # Its frames all cost much the same.


def rows(subject: Subject) -> Iterator[Row]:
    if not subject.is_colour or len((studio := open_studio(subject.take)).feeds) < LEAST_CAMERAS:
        raise LeftOut(f"it needs a colour take of a person, from at least {LEAST_CAMERAS} cameras")
    if not (models := find_models()):
        raise LeftOut(f"it needs the models; run {HOW_TO_FETCH}")
    baseline_ms = _baseline_ms(studio, models)
    _, start_up_s = _replay(subject, _first_frame(studio, subject.scratch / "first-frame"))
    reports, whole_s = _replay(subject, subject.take)
    frames = reports["pose"].counts["frames"]
    yield Row(
        "colour: all workers' processor time",
        1e3 * (whole_s - start_up_s) / (frames - 1),
        baseline="keypoints alone",
        baseline_value=baseline_ms,
        target=1,
        at_most=True,
    )
    stages = dict.fromkeys(stage for name in sorted(reports) for stage in reports[name].stage_ms)
    for stage in stages:
        yield Row(f"  {stage}", sum(report.stage_ms.get(stage, 0) for report in reports.values()) / frames)
    yield Row(
        "colour: camera worker's memory",
        max(report.gauges["peak_memory_mb"] for name, report in reports.items() if name.startswith("camera")),
        baseline="the limit",
        baseline_value=_CAMERA_MEMORY_MB,
        target=1,
        unit="MB",
        at_most=True,
    )


def _baseline_ms(studio: Studio, models: Path) -> float:
    """For each frame after the first."""
    cv2.setNumThreads(1)
    frames = limb_joints(studio, models)
    next(frames, None)
    began = time.process_time()
    found = [joints is not None for joints in islice(frames, _MOST_BASELINE_FRAMES)]
    spent_s = time.process_time() - began
    if 1 + len(found) < _LEAST_FRAMES:
        raise LeftOut(f"it needs a take of at least {_LEAST_FRAMES} frames")
    if not any(found):
        raise LeftOut("the network sees no person in this take")
    return 1e3 * spent_s / len(found)


def _replay(subject: Subject, take: Path) -> tuple[dict[str, Report], float]:
    """The reports, and the workers' processor seconds from start to exit: every thread's, and the system's for them."""
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    reports = subject.replay(take, voxel_mm=1e3 * subject.voxel_size_m, network=True)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return reports, after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def _first_frame(studio: Studio, folder: Path) -> Path:
    """The take cut to one frame. Its replay is the start-up: imports, models, the empty room and the first search."""
    folder.mkdir()
    cameras, sections = [], {}
    for index, (feed, clip) in enumerate(zip(studio.feeds, list_take(studio).clips, strict=True)):
        picture = next((f.image for f in read_clip(clip, studio.fps, colour=True) if f.image is not None), None)
        if picture is None:
            raise LeftOut(f"camera {feed.camera.name} has no readable frames")
        size, video = (picture.shape[1], picture.shape[0]), str(folder / f"{index}.avi")
        writer = cv2.VideoWriter(video, cv2.CAP_OPENCV_MJPEG, cv2.VideoWriter.fourcc(*"MJPG"), studio.fps, size)
        writer.write(picture)
        writer.release()
        cameras.append(feed.camera.for_pictures(size, feed.source))
        sections[feed.camera.name] = {
            "video": video,
            "background": feed.background and str((feed.folder / feed.background).absolute()),
            "segmenting": asdict(feed.segmenting) if feed.segmenting and feed.own_segmenting else None,
        }
    write_calibration(folder / "calibration.toml", cameras)
    settings = {"calibration": "calibration.toml", "units": "m", "up": "+z", "cameras": sections}
    (folder / "studio.yaml").write_text(json.dumps(settings))
    return folder
