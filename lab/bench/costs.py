"""A replay's cost: the processor time of all its workers for a frame, start-up aside."""

from collections.abc import Callable, Mapping
from statistics import median

from ...protocol.messages import WORKED_MS, Report
from .rows import LeftOut

COMPANY = 1.5
"""From this many people in the average frame, a take is one of several."""
_LEAST_FRAMES = 10
_ROUNDS = 3


def require_frames(frames: int) -> None:
    if frames < _LEAST_FRAMES:
        raise LeftOut(f"it needs a take of at least {_LEAST_FRAMES} frames")


def cost_ms(reports: Mapping[str, Report]) -> float:
    """For each frame after the first."""
    require_frames(frames := reports["pose"].counts.get("frames", 0))
    return sum(report.gauges.get(WORKED_MS, 0) for report in reports.values()) / (frames - 1)


def people_found(reports: Mapping[str, Report]) -> float:
    """The mean for a frame."""
    counts = reports["pose"].counts
    return counts.get("people", 0) / max(1, counts.get("frames", 0))


def in_turns(*measures: Callable[[], float]) -> list[float]:
    """The median of each. They take turns, so that a busy spell falls on all alike."""
    rounds = [[measure() for measure in measures] for _ in range(_ROUNDS)]
    return [median(own) for own in zip(*rounds, strict=True)]
