"""Poses rearranged as each person's track, at one steady rate, with gaps where they are missing or not valid."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..protocol.messages import EXTREMITIES, JOINTS, Person, Pose

MAX_SLOTS = 5_000_000
"""A day at about 60 frames a second."""
Y_UP = np.array([[1.0, 0, 0], [0, 0, 1], [0, -1, 0]])
"""From our world to one in which +Y is up."""


class ExportError(Exception):
    """These poses cannot be written in this format. The message says why."""


@dataclass(frozen=True)
class Track:
    id: int
    period: float
    names: list[str]
    points: NDArray[Any]
    """(slots, names, 3), NaN in a gap."""
    bones: list[str]
    """Empty if the estimator gives no rotations."""
    rotations: NDArray[Any]
    """(slots, bones, 4)."""
    rest: NDArray[Any]
    """(slots, bones, 3)."""

    @property
    def present(self) -> NDArray[np.bool_]:
        return np.isfinite(self.points[:, 0, 0])


def tracks_of(poses: Iterable[Pose]) -> list[Track]:
    times: list[float] = []
    seen: dict[int, tuple[Person, list[int], list[NDArray[Any]]]] = {}
    for pose in poses:
        for person in (person for person in pose.people if person.valid):
            first, frames, rows = seen.setdefault(person.id, (person, [], []))
            frames.append(len(times))
            rows.append(_row(person, first))
        times.append(pose.time)
    if not seen:
        raise ExportError("no frame has a valid person")
    slots, period = _slots(np.array(times))
    tracks = []
    for id_, (first, frames, rows) in sorted(seen.items()):
        table = np.full((slots[-1] + 1, len(rows[0])), np.nan)
        table[slots[frames]] = rows
        names, bones = _names(first), list(first.rotations or {})
        points, rotations, rest = np.split(table, [3 * len(names), 3 * len(names) + 4 * len(bones)], axis=1)
        shaped = (rotations.reshape(len(table), len(bones), 4), rest.reshape(len(table), len(bones), 3))
        tracks.append(Track(id_, period, names, points.reshape(len(table), -1, 3), bones, *shaped))
    return tracks


def _names(person: Person) -> list[str]:
    return list(dict.fromkeys([*(JOINTS if person.joints else ()), *EXTREMITIES]))


def _row(person: Person, first: Person) -> NDArray[Any]:
    points, bones = person.joints | person.extremities, list(first.rotations or {})
    try:
        parts = [points[name] for name in _names(first)]
        parts += [(person.rotations or {})[bone] for bone in bones] + [(person.rest or {})[bone] for bone in bones]
    except KeyError as error:
        raise ExportError(f"person {person.id} lacks {error} in some frames") from None
    return np.concatenate(parts)


def _slots(times: NDArray[Any]) -> tuple[NDArray[np.intp], float]:
    """Each frame's place at a steady rate, which leaves room for those that a live studio dropped."""
    steps = np.diff(times)
    if (steps <= 0).any():
        raise ExportError("the poses' times do not rise")
    counts = np.maximum(np.rint(steps / np.median(steps)), 1) if len(steps) else steps
    if counts.sum() > MAX_SLOTS:
        raise ExportError(f"with their gaps they span more than {MAX_SLOTS} frames")
    slots = np.r_[0, np.cumsum(counts)].astype(np.intp)
    return slots, float((times[-1] - times[0]) / slots[-1]) if len(steps) else 1 / 30
