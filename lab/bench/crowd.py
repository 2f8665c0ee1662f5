"""How evenly a live studio spends its time on a frame of several people."""

import math
from collections.abc import Iterator
from contextlib import closing

import numpy as np

from ...capture.takes import open_studio
from .. import simulator
from .costs import COMPANY, cost_ms, people_found
from .feeding import LOST_MS, WARM_UP_S, FedStudio
from .rows import LeftOut, Row
from .scaling import dancers
from .stages import sample_of
from .subject import Subject

_LOAD = 0.5
"""The most of one core that the frames fed may need, so that none waits behind another unless that one is slow."""
_TARGET = 2
_MOST_FRAMES = 2000
_SIMULATED_PEOPLE, _SIMULATED_FRAMES = 4, 120


def rows(subject: Subject) -> Iterator[Row]:
    """Of the take if it has several people, and without a take, of four simulated ones."""
    if not (take := subject.given):
        take = subject.scratch / "four"
        frames = [dancers(frame / simulator.FPS, _SIMULATED_PEOPLE) for frame in range(_SIMULATED_FRAMES)]
        simulator.write_take(take, simulator.ring(8, (1280, 720), radius_m=7), frames)
    reports = subject.replay(subject.recording_of(take), voxel_mm=subject.voxel_mm)
    if (people := people_found(reports)) < COMPANY:
        raise LeftOut("it needs a take of several people")
    fastest = _LOAD * 1e3 / cost_ms(reports)
    count = min(_MOST_FRAMES, math.ceil(fastest * (WARM_UP_S + subject.soak_s)))
    sample = sample_of(open_studio(take), count, spread=False)
    rate = min(fastest, 1 / sample.period)  # In slow motion, since skipping frames would make people harder to follow.
    with closing(FedStudio(sample, subject.scratch / "crowd", subject.voxel_size_m, pace=rate)) as studio:
        studio.start(rate)
        median_ms, slow_ms = np.percentile(studio.latencies_ms(rate, subject.soak_s), [50, 99]).tolist()
    if median_ms >= min(1e3 / rate, LOST_MS / _TARGET):
        raise LeftOut(f"this machine is too busy: at {rate:.3g} frames a second, most poses were lost or late")
    name = f"live, {people:.0f} people at {rate:.3g} fps: 99th percentile"
    yield Row(name, slow_ms, "the median", median_ms, _TARGET, at_most=True, wall_clock=True)
