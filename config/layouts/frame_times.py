"""Caliscope's table of when each camera took each frame."""

import csv
import math
from collections.abc import Iterable, Mapping
from itertools import pairwise
from pathlib import Path
from statistics import median
from types import MappingProxyType
from typing import NamedTuple

from ..errors import InputError
from ..text import read_text
from .folders import Folder
from .names import numbers_in

_FILES = ("timestamps.csv", "frame_timestamps.csv", "frametimes.csv", "frame_time_history.csv")
_CAMERA_COLUMNS, _TIME_COLUMN = ("cam_id", "port"), "frame_time"
_MAX_BYTES = 256 << 20
_IN_STEP = 0.5
"""Cameras that start within this share of a period have started together."""
_GAP = 1.5
"""Frames that are this many periods apart have lost some between them."""


class Timing(NamedTuple):
    offsets: dict[str, float]
    """Seconds from the first camera's start to each one's that started later."""
    notes: list[str]
    frame_times: Mapping[str, tuple[float, ...]] = MappingProxyType({})
    """From each camera's start. Only if some dropped frames, which its video does not show."""


def read_timing(footage: Folder, cameras: Iterable[str]) -> Timing:
    """Of videos that are named by their cameras' numbers. Empty if there is no such table."""
    file = next((footage.path / name for name in _FILES if footage.holds(name.__eq__)), None)
    try:
        table = read_frame_times(file) if file else {}
    except InputError as error:
        return Timing({}, [f"warning: {error}; the videos' own times are used"])
    times = {name: table.get(next(iter(numbers_in(name)[-1:]), -1), []) for name in cameras}
    if not file or any(len(own) < 2 for own in times.values()):
        return Timing({}, [])
    periods = {name: median(b - a for a, b in pairwise(own)) for name, own in times.items()}
    first = min(own[0] for own in times.values())
    offsets = {name: own[0] - first for name, own in times.items() if own[0] - first > _IN_STEP * periods[name]}
    notes = []
    if offsets:
        notes.append(f"by {file.name}, " + ", ".join(f"{n} starts {s:.3f} s late" for n, s in offsets.items()))
    dropped = {name: _dropped(own, periods[name]) for name, own in times.items()}
    if not any(dropped.values()):
        return Timing(offsets, notes)
    counts = ", ".join(f"{count} of {name}" for name, count in dropped.items() if count)
    notes.append(f"{file.name} shows dropped frames ({counts}), so its times are used in place of the videos'")
    return Timing(offsets, notes, {name: tuple(time - own[0] for time in own) for name, own in times.items()})


def read_frame_times(file: Path) -> dict[int, list[float]]:
    """Seconds, rising, by camera number. Empty for another program's table."""
    rows = csv.reader(read_text(file, "table of frame times", _MAX_BYTES).splitlines())
    times: dict[int, list[float]] = {}
    try:
        header = [name.strip() for name in next(rows)]
        camera = next((header.index(name) for name in _CAMERA_COLUMNS if name in header), None)
        if camera is None or _TIME_COLUMN not in header:
            return {}
        column = header.index(_TIME_COLUMN)
        for row in filter(any, rows):
            if not math.isfinite(time := float(row[column])):
                raise ValueError(time)
            times.setdefault(int(row[camera]), []).append(time)
    except (ValueError, IndexError, csv.Error):
        raise InputError(f"{file}: line {rows.line_num} lacks a camera's number or a time") from None
    return {number: sorted(own) for number, own in times.items()}


def _dropped(times: list[float], period: float) -> int:
    gaps = [(b - a) / period for a, b in pairwise(times)] if period > 0 else []
    return sum(round(gap) - 1 for gap in gaps if _GAP < gap < math.inf)
