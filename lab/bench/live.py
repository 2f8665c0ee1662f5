"""A live studio's latency and memory, when it keeps up and when it is overloaded."""

import time
from collections.abc import Iterator
from contextlib import closing

import numpy as np

from ...protocol.messages import Status
from .feeding import WARM_UP_S, FedStudio
from .rows import Row
from .subject import Subject

RATE = 60


def _memory_mb(status: Status) -> float:
    return sum(status.workers[name].memory_mb for name in ("volume", "pose"))


def _dropped(status: Status) -> int:
    return sum(status.workers[name].dropped for name in ("volume", "pose"))


def rows(subject: Subject) -> Iterator[Row]:
    with closing(FedStudio(subject.run, subject.scratch / "live", subject.voxel_size_m, RATE)) as studio:
        studio.start(RATE)
        early = studio.status()
        latencies = studio.latencies_ms(RATE, subject.soak_s)
        late = studio.status()
        yield Row(f"live at {RATE} fps: median latency", float(np.median(latencies)), wall_clock=True)
        yield Row(
            "live: 99th percentile",
            float(np.percentile(latencies, 99)),
            baseline="a frame period",
            baseline_value=1e3 / RATE,
            target=1,
            at_most=True,
            wall_clock=True,
        )
        yield Row(
            f"live: memory after {subject.soak_s:g} s",
            _memory_mb(late),
            baseline=f"after {WARM_UP_S} s",
            baseline_value=_memory_mb(early),
            target=1.05,
            unit="MB",
            at_most=True,
        )

        capacity = len(studio.feed(1000, 2)[1]) / 2
        before = _dropped(studio.status())
        sent, latencies = studio.feed(max(3 * capacity, 1000), 8)
        first, second = (float(np.percentile(half, 99)) for half in np.array_split(latencies, 2))
        time.sleep(0.5)
        yield Row(
            "overloaded: frames fed",
            sent / 8,
            baseline="poses",
            baseline_value=len(latencies) / 8,
            unit="fps",
            at_most=True,
            wall_clock=True,
        )
        yield Row(
            "overloaded: 99th percentile, last 4 s",
            second,
            baseline="first 4 s",
            baseline_value=first,
            target=2,
            at_most=True,
            wall_clock=True,
        )
        counted = _dropped(studio.status()) - before
        yield Row(
            "overloaded: drops counted",
            counted,
            baseline="frames without a pose",
            baseline_value=sent - len(latencies),
            unit="",
            at_most=True,
        )
