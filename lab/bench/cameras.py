"""The processor time that a live volume worker spends on a frame of many simulated 1080p cameras."""

import os
import time
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path

from ...kernels.pictures.masks import pack
from .. import simulator
from .feeding import FedStudio
from .rows import LeftOut, Row
from .scaling import SIZE, dancers
from .stages import Sample
from .subject import Subject

_CAMERAS = 64
_RATE = 30  # At which two cores can also feed it, and fit the body.
_HALF_A_FRAME_MS = 1e3 / 120 / 2
_REPORTED_S = 0.5  # By when a worker has reported all its frames.


def rows(subject: Subject) -> Iterator[Row]:
    if not Path("/proc/self/stat").exists():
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
        spent_s = _processor_s(before.pid) - began_s
        time.sleep(_REPORTED_S)
        done = studio.status().workers["volume"].frames - before.frames
    frame_ms = 1e3 * spent_s / max(1, min(sent, done))
    name = f"live volume worker, {_CAMERAS} cameras"
    yield Row(name, frame_ms, "half a frame at 120 fps", _HALF_A_FRAME_MS, target=1, at_most=True)


def _processor_s(pid: int | None) -> float:
    """Of all its threads, and of the system for them."""
    try:
        user, system = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[11:13]
    except OSError:
        raise LeftOut("the volume worker stopped") from None
    return (int(user) + int(system)) / os.sysconf("SC_CLK_TCK")
