"""The time and memory of `hullcap export`, for long takes, many people and a gap in time."""

import json
import math
import os
import shutil
import subprocess
import sys
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import NamedTuple

from ...export.c3d import MAX_FRAMES as MAX_C3D_FRAMES
from ...pose.body import state_of
from ...pose.reporting import person_of
from ...protocol.codec import to_json
from ...protocol.messages import Person, Pose
from ...system.children import wait_for_usage
from ...system.machine import ONE_THREAD
from .rows import LeftOut, Row, timed
from .subject import Subject

POSES_FOR_A_FRAME = 1000
"""Of `--frames`. So `--frames 200` measures the 200,000 poses that the limits are for."""
_FPS, _STRIDE_FRAMES = 30, 32
_IDS, _AT_ONCE, _HALF_AN_HOUR = 54, 2, 54_000
_SHORT_FRAMES, _HUGE_GAP_S = 30, 150_000
_MAX_MB = 1000
_TIMES_PARSING = 4
"""A minute, where parsing 200,000 poses takes 15 s."""
_FORMATS = (".csv", ".trc", ".trc --markers opensim", ".mot", ".bvh", ".glb")


class _Cost(NamedTuple):
    seconds: float
    """Of the processor."""
    peak_mb: float


def rows(subject: Subject) -> Iterator[Row]:
    frames, file = POSES_FOR_A_FRAME * subject.frames, subject.scratch / "long.jsonl"
    parsing_s = _write(file, frames, lambda frame: [0])
    for kind in _FORMATS:
        yield from _rows(f"{frames} poses to {kind}", _export(file, kind), parsing_s)
    if frames > MAX_C3D_FRAMES:
        yield _time_row(f"{frames} poses refused as .c3d", _export(file, ".c3d", refused=True), parsing_s, 1)
        parsing_s = _write(file, frames := MAX_C3D_FRAMES, lambda frame: [0])
    for kind in (".c3d", ".c3d --markers opensim"):
        yield from _rows(f"{frames} poses to {kind}", _export(file, kind), parsing_s)

    frames = min(frames, _HALF_AN_HOUR)
    visits = _IDS - _AT_ONCE + 1
    _write(file, frames, lambda frame: [frame * visits // frames + place for place in range(_AT_ONCE)])
    yield _memory_row(f"{frames} poses of {_IDS} ids to .trc", _export(file, ".trc"))

    _write(file, _SHORT_FRAMES, lambda frame: [0])
    whole = _export(file, ".trc")
    _write(file, _SHORT_FRAMES, lambda frame: [0], gap_s=_HUGE_GAP_S)
    refusal = _export(file, ".trc", refused=True)
    yield Row("a huge gap in time refused", refusal.seconds, "no gap", whole.seconds, 2, "s", at_most=True)
    file.unlink()


def _rows(name: str, cost: _Cost, parsing_s: float) -> list[Row]:
    return [_time_row(name, cost, parsing_s, _TIMES_PARSING), _memory_row(name, cost)]


def _time_row(name: str, cost: _Cost, parsing_s: float, target: float) -> Row:
    return Row(name, cost.seconds, "only json.loads", parsing_s, target, "s", at_most=True)


def _memory_row(name: str, cost: _Cost) -> Row:
    return Row(f"{name}: memory", cost.peak_mb, "the limit", _MAX_MB, 1, "MB", at_most=True)


@cache
def _walker(frame: int) -> Person:
    swing = 0.4 * math.sin(2 * math.pi * frame / _STRIDE_FRAMES)
    turns = {"pelvis": (0.03, 0.05, 0.7 + swing / 5)}
    for side, sign in (("left", 1), ("right", -1)):
        turns |= {f"{side}_thigh": (0.02, sign * swing, 0.0), f"{side}_shin": (0.0, 0.5 + sign * swing, 0.0)}
        turns |= {f"{side}_upper_arm": (-1.3 * sign, 0.0, swing), f"{side}_forearm": (0.0, 0.0, -0.4 * sign)}
    person = person_of(state_of((0.3, 0.2, 0.9), turns), 0.99)
    return replace(person, joint_confidence=dict.fromkeys(person.joints | person.extremities, 0.987))


def _write(file: Path, frames: int, ids: Callable[[int], Iterable[int]], gap_s: float = 0) -> float:
    """Returns the seconds that parsing it takes. The gap is before the last frame."""
    cameras = [f"cam{number:02}" for number in range(8)]
    with file.open("w") as stream:
        for frame in range(frames):
            people = [replace(_walker(frame % _STRIDE_FRAMES), id=id_) for id_ in ids(frame)]
            time = round(frame / _FPS + gap_s * (frame == frames - 1), 6)
            print(to_json(Pose(frame, time, 1.0, cameras, people)), file=stream)
    with file.open() as stream:
        return timed(lambda: all(map(json.loads, stream)))[1] / 1e3


def _export(poses: Path, kind: str, refused: bool = False) -> _Cost:
    suffix, *options = kind.split()
    (folder := poses.with_name("exported")).mkdir()
    command = [sys.executable, "-P", "-m", "hullcap.server", "export", poses, folder / f"out{suffix}", *options]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True, env=os.environ | ONE_THREAD) as process:
        said = process.stderr.read() if process.stderr else ""
        usage = wait_for_usage(process)
    shutil.rmtree(folder)
    if not usage:
        raise LeftOut("this system does not tell what a process has cost")
    code, seconds, peak_mb = usage
    if code != (2 if refused else 0):
        raise LeftOut(f"the export to {kind} ended with: {said.strip()[-200:]}")
    return _Cost(seconds, peak_mb)
