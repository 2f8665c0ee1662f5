"""A measurement, and the timing of one call."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from ...system.clocks import call_time

MOST_STOLEN = 0.05
"""With more of the machine's time stolen, the wall clock shows the host's load as much as our speed."""
YES_OR_NO = "yes or no"
"""The unit of a value that is 1 or 0."""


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
    """The least ratio that the project accepts, or with `at_most` the greatest. Without a baseline, the value."""
    unit: str = "ms"
    at_most: bool = False
    """The ratio is the value over the baseline's, instead of the speed-up."""
    wall_clock: bool = False
    """It depends on elapsed time, and not only on processor time."""
    stolen: float | None = None
    """The share of the machine's time that its host took while this row's part ran, if that is known."""

    @property
    def ratio(self) -> float | None:
        if not self.baseline_value or not self.value:
            return None
        return self.value / self.baseline_value if self.at_most else self.baseline_value / self.value

    @property
    def withheld(self) -> bool:
        """Whether the host was too busy for a verdict."""
        return self.wall_clock and (self.stolen or 0) > MOST_STOLEN

    @property
    def met(self) -> bool | None:
        figure = self.ratio if self.baseline else self.value
        if figure is None or self.target is None or self.withheld:
            return None
        return bool(figure <= self.target if self.at_most else figure >= self.target)


def timed(work: Callable[..., Any], *arguments: Any) -> tuple[Any, float]:
    """The result, and the milliseconds of this thread's processor time."""
    start = call_time()
    result = work(*arguments)
    return result, 1e3 * (call_time() - start)
