"""What --refine costs. It is measured from a recording, where a plain replay is at its quickest."""

from collections.abc import Iterator

from ...capture.takes import open_take
from ...system.clocks import monotonic
from .rows import Row
from .subject import Subject

_SHORT_FRAMES = 1200  # Over two windows, by when memory has reached its level.
_LONGER = 3


def rows(subject: Subject) -> Iterator[Row]:
    recording = subject.recording_of(subject.take)
    loops = -(-_SHORT_FRAMES // (open_take(recording).frames or 1))

    def measured(times: int, refine: bool) -> tuple[float, float]:
        began = monotonic()
        reports = subject.replay(recording, voxel_mm=subject.voxel_mm, loops=times, refine=refine)
        return monotonic() - began, reports["pose"].gauges["peak_memory_mb"]

    (plain_s, _), (refined_s, short_mb) = measured(loops, False), measured(loops, True)
    long_mb = measured(_LONGER * loops, True)[1]
    yield Row(
        "replay --refine", refined_s, "a plain replay", plain_s, target=3, unit="s", at_most=True, wall_clock=True
    )
    yield Row(f"its memory, {_LONGER} times as long", long_mb, "once", short_mb, target=1.05, unit="MB", at_most=True)
