"""The processor time that a live volume worker spends on a frame of many simulated 1080p cameras."""

import sys
import time
from collections.abc import Iterator
from contextlib import closing, suppress

from ...kernels.pictures.masks import pack
from ...system.machine import processor_s
from .. import simulator
from .feeding import FedStudio
from .rows import LeftOut, Row
from .scaling import SIZE, dancers
from .stages import Sample
from .subject import Subject

_CAMERAS = 64
_RATE = 30  # At which two cores can also feed it, and fit the body.
_HALF_A_FRAME_MS = 1e3 / 120 / 2
_LEAST_DONE = 0.9  # Of the frames fed. A dropped frame's messages would be charged to the others.
_REPORTED_S = 0.5  # By when a worker has reported all its frames.


def rows(subject: Subject) -> Iterator[Row]:
    if sys.platform != "linux":
        raise LeftOut("it needs Linux, to read a running worker's processor time")
    cameras = simulator.ring(_CAMERAS, SIZE)
    moments = (dancers(frame / _RATE, 1) for frame in range(subject.frames))
    frames = [{c.name: pack(simulator.render_mask(c, people) > 0) for c in cameras} for people in moments]
    sample = Sample(list(cameras), frames, 1 / _RATE)
    with closing(FedStudio(sample, subject.scratch / "cameras", subject.voxel_size_m, _RATE)) as studio:
        studio.start(_RATE)
        time.sleep(_REPORTED_S)
        before = studio.status().workers["volume"]
        began_s = _processor_s(before.pid)
        sent, _ = studio.feed(_RATE, subject.soak_s)
        spent_s = [now - began for now, began in zip(_processor_s(before.pid), began_s, strict=True)]
        time.sleep(_REPORTED_S)
        done = min(sent, studio.status().workers["volume"].frames - before.frames)
    if done < _LEAST_DONE * sent:
        raise LeftOut(f"this machine is too slow or too busy: the volume worker did {done} of {sent} frames")
    frame_ms, main_ms = (1e3 * seconds / done for seconds in spent_s)
    name = f"live volume worker, {_CAMERAS} cameras"
    yield Row(name, frame_ms, "half a frame at 120 fps", _HALF_A_FRAME_MS, target=1, at_most=True)
    yield Row("  its main thread", main_ms)


def _processor_s(pid: int | None) -> tuple[float, float]:
    """Of the whole process, and of its main thread."""
    with suppress(OSError):
        if pid:
            return processor_s(pid), processor_s(pid, main_thread=True)
    raise LeftOut("the volume worker stopped")
