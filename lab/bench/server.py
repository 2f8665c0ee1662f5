"""Measurements of the whole running server."""

import os
import subprocess
import sys
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path
from statistics import median

import cv2

from ...capture.listing import Pictures
from ...capture.takes import open_take
from ...protocol import Subscriber
from ...protocol.errors import NoAnswer
from ...system.clocks import monotonic
from ...system.machine import ONE_THREAD, cores
from .rows import Row
from .subject import Subject

_STEADY_FRAMES = 1500


def memory_rows(subject: Subject) -> Iterator[Row]:
    """Each kind of worker's peak, against its limit, and again over a take ten times as long."""
    peaks, seconds = [], []
    for loops in (1, 10):
        began = monotonic()
        reports = subject.replay(subject.take, voxel_mm=subject.voxel_mm, loops=loops).values()
        seconds.append(monotonic() - began)
        by_memory = sorted((report.gauges["peak_memory_mb"], report.worker.split()[0]) for report in reports)
        peaks.append({kind: peak for peak, kind in by_memory})
    once, ten_times = peaks
    for kind, peak in once.items():
        yield Row(
            f"{kind} worker's memory",
            peak,
            baseline="the limit",
            baseline_value=150 if kind == "camera" else 400,
            target=1,
            unit="MB",
            at_most=True,
        )
        yield Row(
            f"{kind} worker's memory, 10 loops",
            ten_times[kind],
            baseline="1 loop",
            baseline_value=peak,
            target=1.05,
            unit="MB",
            at_most=True,
        )
    yield Row("replay, 10 loops", seconds[1], "1 loop", seconds[0], target=10, unit="s", at_most=True, wall_clock=True)


def _arrivals(subject: Subject, take: Path, frames: int, *options: str) -> list[float]:
    """The seconds from the command to each pose's arrival at a subscriber."""
    endpoint = f"ipc://{subject.scratch}/poses"
    command = [sys.executable, "-P", "-m", "hullcap.server", "replay", take, "--backend", "cpu", "--no-network"]
    command += [
        *options,
        "--voxel",
        str(subject.voxel_mm),
        "--publish",
        endpoint,
        "--wait-for-subscribers",
        "1",
    ]
    with Subscriber(endpoint) as poses:
        began, arrivals = monotonic(), []
        with subprocess.Popen([*command, "--loop", "1000000"], stderr=subprocess.DEVNULL) as server:
            try:
                while len(arrivals) < frames:
                    if not poses.receive(60):
                        raise NoAnswer("the server under test gave no pose")
                    arrivals.append(monotonic() - began)
            finally:
                server.terminate()
    return arrivals


def _steady_ms(arrivals: list[float]) -> float:
    """Leaves out the first fifth, in which queues that filled during start-up run empty."""
    first = len(arrivals) // 5
    return 1e3 * (arrivals[-1] - arrivals[first]) / (len(arrivals) - 1 - first)


def _bare_start_s(count: int) -> float:
    began = monotonic()
    command = [sys.executable, "-c", "import numpy, cv2, zmq"]
    for process in [subprocess.Popen(command, env=os.environ | ONE_THREAD) for _ in range(count)]:
        process.wait()
    return monotonic() - began


def _decoding_s(files: list[str]) -> float:
    cv2.setNumThreads(1)
    began = monotonic()
    with ThreadPoolExecutor(cores()) as pool:
        for _ in pool.map(partial(cv2.imread, flags=cv2.IMREAD_GRAYSCALE), files):
            pass
    return monotonic() - began


def throughput_rows(subject: Subject) -> Iterator[Row]:
    recording = subject.recording_of(subject.take)
    for estimator, target in (("tree", 65), ("fused", 35)):
        frame_ms = _steady_ms(_arrivals(subject, recording, _STEADY_FRAMES, "--estimator", estimator))
        yield Row(
            f"server from a recording, {estimator}",
            frame_ms,
            baseline="NumPy and scikit-image",
            baseline_value=subject.baseline_ms,
            target=target,
            wall_clock=True,
        )


def picture_rows(subject: Subject) -> Iterator[Row]:
    take = open_take(subject.take)
    processes = len(take.clips) + 3
    starts = [(_arrivals(subject, subject.take, 1)[0], _bare_start_s(processes)) for _ in range(5)]
    ours, bare = map(median, zip(*starts, strict=True))
    yield Row(
        "command to first pose",
        ours,
        baseline=f"{processes} bare Pythons",
        baseline_value=bare,
        target=1.5,
        unit="s",
        at_most=True,
        wall_clock=True,
    )
    clips = [clip for clip in take.clips if isinstance(clip, Pictures)]
    if take.frames and len(clips) == len(take.clips):
        decoding_ms = 1e3 * _decoding_s([str(file) for clip in clips for file in clip.files]) / take.frames
        frame_ms = _steady_ms(_arrivals(subject, subject.take, max(300, 2 * take.frames)))
        yield Row(
            "server from pictures",
            frame_ms,
            baseline="only decoding them",
            baseline_value=decoding_ms,
            target=1.25,
            at_most=True,
            wall_clock=True,
        )
