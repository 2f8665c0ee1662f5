"""Gives a video's frames times that always rise, whatever its header and its timestamps say."""

import math
from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

JUMP_S = 10.0
"""In a format whose clock may be reset, a longer step is a reset. FFmpeg has the same rule."""

_NTSC = 1000 / 1001
_SAME_RATE = 1e-4  # The share by which a header may have rounded a standard rate.
_NEAR_RATE = 0.1  # The share by which a header's rate may differ from the timestamps', and be believed.
_JITTER = 0.5  # A step within this share of the usual one is no gap and no burst.
_STRAY_PERIODS = 3  # Timestamps that go back no further than this are repeated or late, and not from a new clock.
_RECENT_STEPS, _NEW_PACE = 15, 1.3  # The rate has changed when the median of so many steps is out by this factor.
_EXACT_S = 1e-6

Stamped = tuple[float | None, Any]
"""A frame's timestamp in seconds, if it has one, and the frame, or None if it cannot be decoded."""


@dataclass(frozen=True)
class Pace:
    """How a file keeps time, in seconds as it plays."""

    period: float
    rounding_s: float = 0.0
    """An even video's timestamps are this near to whole periods. It is 0 for an uneven one."""
    slack_s: float = 0.0
    """Frames are counted for as long as their timestamps are this near to the count."""
    jump_s: float = math.inf
    """A longer step is a reset of the clock."""


def find_period(timestamps: Sequence[float], rates: Sequence[float], tick_s: float) -> tuple[float, float]:
    """`Pace.period` and `Pace.rounding_s`, from a file's first timestamps and the rates that its header offers.

    There must be a rate, and the likeliest comes first. `tick_s` is the timestamps' unit.
    """
    rates, times = [_standard(rate) for rate in rates], sorted(set(timestamps))
    steps = [later - time for time, later in pairwise(times)]
    if len(steps) < 2:
        return 1 / rates[0], 0.0
    usual = _median(steps)
    steady = [step for step in steps if abs(step - usual) <= _JITTER * usual]
    measured = len(steady) / sum(steady)
    rounding_s = (tick_s if 3 * tick_s <= usual else 0.0) + _EXACT_S
    offered = [rate for rate in rates if abs(rate / measured - 1) <= _NEAR_RATE]
    for rate in filter(None, (*offered, round(measured), round(measured / _NTSC) * _NTSC)):
        if all(abs(math.remainder(time - times[0], 1 / rate)) <= rounding_s for time in times):
            return 1 / rate, rounding_s
    return 1 / (offered[0] if offered else measured), 0.0


def _median(steps: Sequence[float]) -> float:
    return sorted(steps)[(len(steps) - 1) // 2]


def _standard(rate: float) -> float:
    """FLV has 959/16 for 60000/1001."""
    near = (round(rate), round(rate / _NTSC) * _NTSC)
    return next((standard for standard in near if abs(standard / rate - 1) < _SAME_RATE), rate)


class Timeline:
    """One pass over a video, from its first frame on."""

    def __init__(self, pace: Pace) -> None:
        self._pace = pace
        self.origin: float | None = None
        """The timestamp at time 0, once a frame has had one."""
        self.period = pace.period
        """Between the frames of late."""
        self.notes: list[str] = []
        """For the user. The reader takes them away."""
        self._gap_noted = False
        self._time = -pace.period
        self._steps: deque[float] = deque(maxlen=_RECENT_STEPS)

    def resume(self, timestamp: float) -> None:
        """The next frame is the first after a seek, and has this timestamp."""
        self._time = self.time_of(timestamp) - self.period

    def time_of(self, timestamp: float) -> float:
        time = timestamp - (self.origin or 0.0)
        even = round(time / self._pace.period) * self._pace.period
        return even if abs(time - even) <= self._pace.rounding_s else time

    def timed(self, frames: Iterable[Stamped]) -> Iterator[tuple[float, Any]]:
        """A failure shows before the frames that the decoder still holds, so it waits for the gap that it leaves."""
        frames, failed = iter(frames), 0
        following: list[Stamped] = []
        while stamped := following.pop() if following else next(frames, None):
            timestamp, frame = stamped
            if frame is None and self.origin is not None and not self._pace.slack_s:
                failed += 1
                continue
            time = self._time + self.period
            if timestamp is not None:
                self.origin = timestamp - time if self.origin is None else self.origin
                if not _EXACT_S < self.time_of(timestamp) - self._time < _STRAY_PERIODS * self.period:
                    following = [found] if (found := next(frames, None)) else []
                time = self._believed(timestamp, following[0][0] if following else None)
            while failed and time - self._time > (1 + _JITTER) * self.period:
                failed -= 1
                yield self._advance(self._time + self.period), None
            self._note_gap(time)
            yield self._advance(time), frame
        for _ in range(failed):
            yield self._advance(self._time + self.period), None

    def _believed(self, timestamp: float, next_timestamp: float | None) -> float:
        last, counted, time = self._time, self._time + self.period, self.time_of(timestamp)
        if abs(time - counted) <= self._pace.slack_s:
            return counted
        next_time = -math.inf if next_timestamp is None else self.time_of(next_timestamp)
        soonest = last + _EXACT_S
        if soonest < next_time and not soonest < time <= next_time:  # This timestamp alone is wrong.
            return min(counted, (last + next_time) / 2)
        if soonest < time <= last + self._pace.jump_s:
            return time
        if abs(time - last) > _STRAY_PERIODS * self.period:
            self.notes.append(f"its timestamps jump by {time - counted:+.2f} s; assumed that no time passed there")
            self.origin = timestamp - counted
        return counted

    def _note_gap(self, time: float) -> None:
        missing = round((time - self._time) / self.period) - 1
        if missing > 0 and self._pace.rounding_s and not self._gap_noted:
            self._gap_noted = True
            self.notes.append(f"it lacks {missing} of its frames before {time:.2f} s; later gaps are not listed")

    def _advance(self, time: float) -> float:
        time = max(time, math.nextafter(self._time, math.inf))  # A period is lost in a damaged timestamp's size.
        self._steps.append(time - self._time)
        if len(self._steps) == _RECENT_STEPS:
            recent, usual = _median(self._steps), self._pace.period
            self.period = usual if 1 / _NEW_PACE < recent / usual < _NEW_PACE else max(recent, _EXACT_S)
        self._time = time
        return time
