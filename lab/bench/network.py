"""The cost of a colour take with the person network, beside that of keypoints alone."""

import time
from collections.abc import Iterator
from itertools import islice
from pathlib import Path

import cv2

from ...capture.network.files import HOW_TO_FETCH, find_models
from ...capture.takes import open_studio
from ...config.studio import Studio
from ...pose.estimators import LEAST_CAMERAS
from .costs import cost_ms, require_frames
from .keypoints import limb_joints
from .rows import LeftOut, Row
from .subject import Subject

_CAMERA_MEMORY_MB = 300
_TARGET_WITH_EMPTY_ROOM, _TARGET_WITHOUT = 1 / 3, 1 / 2  # Without its clip, the network also finds the background.
_MOST_BASELINE_FRAMES = 300  # Its frames all cost much the same.


def studio_and_models(subject: Subject) -> tuple[Studio, Path]:
    """Raises LeftOut unless the network can be run on the take."""
    if not subject.is_colour or len((studio := open_studio(subject.take)).feeds) < LEAST_CAMERAS:
        raise LeftOut(f"it needs a colour take of a person, from at least {LEAST_CAMERAS} cameras")
    if not (models := find_models()):
        raise LeftOut(f"it needs the models; run {HOW_TO_FETCH}")
    return studio, models


def rows(subject: Subject) -> Iterator[Row]:
    baseline_ms = _baseline_ms(*studio_and_models(subject))
    reports = subject.replay(subject.take, voxel_mm=subject.voxel_mm, network=True)
    frames = reports["pose"].counts["frames"]
    yield Row(
        "colour: all workers' processor time",
        cost_ms(reports),
        baseline="keypoints alone",
        baseline_value=baseline_ms,
        target=_TARGET_WITH_EMPTY_ROOM if subject.has_empty_room else _TARGET_WITHOUT,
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
    require_frames(1 + len(found))
    if not any(found):
        raise LeftOut("the network sees no person in this take")
    return 1e3 * spent_s / len(found)
