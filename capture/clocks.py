"""Relates another clock to ours, from nothing but the messages that it stamps."""

import math
from collections import deque
from statistics import median

_WINDOW_S = 5.0  # Crystals drift apart by about 0.3 ms in this time.
_SILENCE_S = 1.0  # After which the other clock may be a new one.


class ClockOffset:
    """Our time less theirs, as the least that it has lately been at a message's arrival.

    Delays only ever add to the difference, so the least is off by the fastest transit: about 0.1 ms on a LAN.
    """

    def __init__(self) -> None:
        self._earlier = self._current = math.inf
        self._window_began = self._heard = self._theirs = -math.inf

    def observe(self, theirs: float, ours: float) -> float:
        went_back, self._theirs = theirs < self._theirs, theirs  # A steady clock cannot: it is new, or was wrong.
        if went_back or ours - self._heard > _SILENCE_S:
            self._current, self._window_began = math.inf, -math.inf
        if ours - self._window_began > _WINDOW_S:
            self._earlier, self._current, self._window_began = self._current, math.inf, ours
        self._heard = ours
        if ours - theirs < self._current:
            self._current = ours - theirs
        return self._current if self._current < self._earlier else self._earlier


class Cadence:
    """The usual time between events, which a few dropped ones do not move."""

    def __init__(self, period: float) -> None:
        self.period = period
        self._times: deque[float] = deque(maxlen=16)

    def observe(self, time: float) -> float:
        self._times.append(time)
        if len(times := list(self._times)) >= 6:  # Steps of three, since pictures may come in bursts.
            self.period = max(1e-3, median(b - a for a, b in zip(times, times[3:], strict=False)) / 3)
        return self.period
