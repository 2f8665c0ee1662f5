"""Groups recorded cameras' silhouettes into frames by their times. It waits for every camera, and so is exact."""

import math
from collections import deque
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from itertools import islice
from statistics import median_high, median_low

from ..config.camera import Placement
from ..protocol.messages import MAX_SKEW_S, Correction, Silhouette

TOLERANCE = 0.6
"""A picture belongs to a frame if it is within this share of a period of it."""
_SHORT_STEP = 0.9  # Of a period.
_IN_STEP_S = 0.001  # Timestamps are often rounded to this.
_LEAP_S = 1.0  # A longer step between a camera's pictures is believed only if the next ones bear it out...
_WITNESSES, _FIRST_WITNESSES = 8, 1  # ...so many of them; fewer for the first picture, which the first pose waits for.


@dataclass(frozen=True)
class Moment:
    time: float
    period: float
    views: dict[str, Silhouette]
    """Of the cameras that have a picture for this time."""

    @property
    def corrections(self) -> dict[str, Correction]:
        return {name: view.correction for name, view in self.views.items() if view.correction}

    @property
    def placements(self) -> dict[str, Placement | None]:
        """Where the views' cameras stand; None is as calibrated."""
        return {name: view.placement for name, view in self.views.items()}


def in_frame(view: Silhouette, time: float) -> Silhouette:
    """With its skew from a frame at this time. A recorded one has its frame's time, and a skew already."""
    skew = view.time - time
    if abs(skew) <= _IN_STEP_S:
        return view
    return view.amended(skew=round(min(max(skew + (view.skew or 0), -MAX_SKEW_S), MAX_SKEW_S), 6))


def without_leaps(stream: Iterator[Silhouette], on_drop: Callable[[Silhouette], None]) -> Iterator[Silhouette]:
    """Drops a picture whose time is far ahead of the next ones'. They would all wait behind it."""
    latest, held = -math.inf, deque[Silhouette]()
    while view := held.popleft() if held else next(stream, None):
        if view.time > latest + _LEAP_S:
            witnesses = _WITNESSES if latest > -math.inf else _FIRST_WITNESSES
            held.extend(islice(stream, max(0, witnesses - len(held))))
            if any(latest < other.time < view.time - _LEAP_S / 2 for other in held):
                on_drop(view)
                continue
        latest = view.time if view.time > latest else latest
        yield view


class _Cursor:
    """Stands between two of a camera's pictures."""

    def __init__(self, stream: Iterator[Silhouette]) -> None:
        self._stream = stream
        self.behind: Silhouette | None = None
        self.ahead = next(stream, None)
        self.passed = 0
        self.used = 0
        """How many of its pictures have been in a frame."""
        self._last_used: Silhouette | None = None

    def advance_to(self, time: float, slack: float = 0.0) -> None:
        while self.ahead and self.ahead.time < time - slack * self.ahead.period:
            self.behind, self.ahead = self.ahead, next(self._stream, None)
            self.passed += 1

    def advance_to_nearest(self, time: float, period: float) -> Silhouette | None:
        if self.ahead and self.ahead.time == time:
            return self.ahead
        self.advance_to(time, slack=0.5)
        found, least = None, math.inf
        for view in (self.ahead, self.behind):
            if view and (gap := abs(view.time - time)) < least and gap <= TOLERANCE * max(period, view.period):
                found, least = view, gap
        return found

    def hurries(self, period: float) -> bool:
        """Whether its next picture comes well within a period of its last."""
        ahead, behind = self.ahead, self.behind
        return bool(ahead and behind and ahead.time < behind.time + _SHORT_STEP * period)

    def use(self, view: Silhouette | None, time: float, after: float) -> None:
        """Counts its picture in the frame at `time`, and goes past both, but no farther than `after`."""
        if view and view is not self._last_used:
            self._last_used, self.used = view, self.used + 1
        beyond = math.nextafter(view.time if view and view.time > time else time, math.inf)
        self.advance_to(beyond if beyond < after else after)


def align(
    streams: Mapping[str, Iterator[Silhouette]], left_over: dict[str, int], skipped: dict[str, int] | None = None
) -> Iterator[Moment]:
    """The frames of the time that all cameras cover, at the rate of the median camera.

    A stream is read no further than the frame needs, which is what holds a fast camera back. At the end every
    stream is read out, and `left_over` gains the number of each camera's pictures outside the overlap.
    `skipped` gains the number within it that fell between frames, as a faster camera's do.
    """
    cursors = {name: _Cursor(stream) for name, stream in streams.items()}
    firsts = [cursor.ahead for cursor in cursors.values() if cursor.ahead]
    period = median_high([view.period for view in firsts] or [1.0])
    earliest = max((view.time for view in firsts), default=0.0) - period / 2
    for cursor in cursors.values():
        cursor.advance_to(earliest)
    outside = {name: cursor.passed for name, cursor in cursors.items()}

    while times := [cursor.ahead.time for cursor in cursors.values() if cursor.ahead]:
        time = median_low(times)
        views = {name: cursor.advance_to_nearest(time, period) for name, cursor in cursors.items()}
        if any(cursors[name].ahead is None for name, view in views.items() if view is None):
            break
        yield Moment(
            time, period, {name: in_frame(view, time) for name, view in views.items() if view and not view.lost}
        )
        after = max(time + TOLERANCE * period, math.nextafter(time, math.inf))
        for cursor, view in zip(cursors.values(), views.values(), strict=True):
            cursor.use(view, time, after)
        early = [cursor for cursor in cursors.values() if cursor.ahead and cursor.ahead.time < after]
        # Where most cameras have another picture soon, as when their rate varies, that is a frame of its own.
        if early and 2 * sum(cursor.hurries(period) for cursor in early) <= len(cursors):
            for cursor in early:
                cursor.advance_to(after)

    for name, cursor in cursors.items():
        if skipped is not None and (count := cursor.passed - outside[name] - cursor.used) > 0:
            skipped[name] = count
        if count := outside[name] + (cursor.ahead is not None) + sum(1 for _ in streams[name]):
            left_over[name] = count
