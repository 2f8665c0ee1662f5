"""A measurement, and the timing of one call."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any


class LeftOut(Exception):
    """A part cannot be measured here. It says why."""


@dataclass(frozen=True)
class Row:
    """A measurement, and what it is to be compared with."""

    name: str
    value: float
    baseline: str | None = None
    baseline_value: float | None = None
    target: float | None = None
    """The least ratio that the project accepts, or with `at_most` the greatest."""
    unit: str = "ms"
    at_most: bool = False
    """The ratio is the value over the baseline's, instead of the speed-up."""

    @property
    def ratio(self) -> float | None:
        if not self.baseline_value or not self.value:
            return None
        return self.value / self.baseline_value if self.at_most else self.baseline_value / self.value

    @property
    def met(self) -> bool | None:
        if self.ratio is None or self.target is None:
            return None
        return bool(self.ratio <= self.target if self.at_most else self.ratio >= self.target)


def timed(work: Callable[..., Any], *arguments: Any) -> tuple[Any, float]:
    """The result, and the milliseconds of this thread's processor time."""
    start = time.thread_time()
    result = work(*arguments)
    return result, 1e3 * (time.thread_time() - start)
