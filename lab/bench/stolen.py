"""The time that a virtual machine's host gives to others, which lengthens all that goes by the wall clock."""

from pathlib import Path

STATISTICS = Path("/proc/stat")
_STEAL = 7  # Its place among the counters. Those after it are counted twice, since they are also user time.


class StolenTime:
    """Counts from when it is made."""

    def __init__(self) -> None:
        self._start = _ticks()

    def share(self) -> float | None:
        """Of all cores' time. None where the system does not say."""
        if not self._start or not (now := _ticks()):
            return None
        return (now[_STEAL] - self._start[_STEAL]) / max(1, sum(now) - sum(self._start))


def _ticks() -> list[int] | None:
    try:
        ticks = [int(word) for word in STATISTICS.read_text().partition("\n")[0].split()[1 : _STEAL + 2]]
    except (OSError, ValueError):
        return None
    return ticks if len(ticks) > _STEAL else None
