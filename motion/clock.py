"""The times of pushed frames."""

from ..config.errors import InputError
from .arguments import number_in

_LONGEST_S = 1e11  # The protocol's limit. Nanoseconds or milliseconds since 1970 are beyond it.
_SHORTEST_STEP_S = 1e-6  # A pose's time is rounded to this.


class Clock:
    """Counts seconds from the first frame. A frame that is given no time comes one period after the last."""

    def __init__(self, fps: float) -> None:
        self.frames = 0
        self._fps, self._origin, self._last = fps, 0.0, 0.0
        self._anchor = (0, 0.0)  # The last frame that was given a time, and that time. Summed periods would drift.

    def time_of(self, given: float | None) -> float:
        """The next frame's, on this clock. Raises InputError."""
        if given is None:
            return self._anchor[1] + (self.frames - self._anchor[0]) / self._fps
        given = number_in(given, f"frame {self.frames}: its time in seconds", -_LONGEST_S, _LONGEST_S)
        if self.frames and given - self._origin < self._last + _SHORTEST_STEP_S:
            last = self._last + self._origin
            raise InputError(f"frame {self.frames}: its time of {given:.6f} s is not after the last, {last:.6f} s")
        return given - self._origin if self.frames else 0.0

    def advance(self, given: float | None) -> None:
        self._last = self.time_of(given)
        if given is not None:
            self._anchor, self._origin = (self.frames, self._last), self._origin if self.frames else float(given)
        self.frames += 1
