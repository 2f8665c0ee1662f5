"""Poses rearranged as each person's track, at one steady rate, with gaps where they are missing or not valid."""

import struct
from array import array
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import chain
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from ..protocol.messages import EXTREMITIES, POINT_NAMES, Person, Pose

MAX_SLOTS = 5_000_000
"""A day at about 60 frames a second."""
MAX_DROPPED = 100_000
"""The frames that gaps in time may add, or as many as there are poses: an hour at about 30 frames a second."""
MIN_PERIOD_S = 1e-5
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


class _Rows:
    """Where one person's numbers lie in the spool. They have the points and bones of their first frame."""

    def __init__(self, first: Person) -> None:
        self.names = list(POINT_NAMES if first.joints else EXTREMITIES)
        self.bones = list(first.rotations or {})
        self.width = 3 * len(self.names) + 7 * len(self.bones)
        self.frames, self.offsets = array("q"), array("q")

    def packed(self, person: Person) -> bytes:
        points, rotations, rest = person.joints | person.extremities, person.rotations or {}, person.rest or {}
        try:
            parts = [points[name] for name in self.names]
            parts += [rotations[bone] for bone in self.bones] + [rest[bone] for bone in self.bones]
        except KeyError as error:
            raise ExportError(f"person {person.id} lacks {error} in some frames") from None
        return struct.pack(f"{self.width}d", *chain.from_iterable(parts))


class Tracks:
    """In the order of their ids. Each spans the whole take, so it is made only when asked for, and not kept."""

    def __init__(self, poses: Iterable[Pose], spool: IO[bytes], max_slots: int = MAX_SLOTS) -> None:
        """Goes through the poses once, and no further than `max_slots`. Their numbers wait in the empty `spool`."""
        self._spool = spool
        self._rows: dict[int, _Rows] = {}
        times = array("d")
        for pose in poses:
            for person in (person for person in pose.people if person.valid):
                if (rows := self._rows.get(person.id)) is None:
                    rows = self._rows[person.id] = _Rows(person)
                rows.frames.append(len(times))
                rows.offsets.append(self._spool.tell())
                self._spool.write(rows.packed(person))
            times.append(pose.time)
            check_length(len(times), max_slots)
        if not self._rows:
            raise ExportError("no frame has a valid person")
        self._ids = sorted(self._rows)
        self._slots, self._period = _slots(np.array(times), max_slots)

    def __len__(self) -> int:
        return len(self._ids)

    def __iter__(self) -> Iterator[Track]:
        return map(self.__getitem__, range(len(self)))

    def __getitem__(self, index: int) -> Track:
        rows, count = self._rows[self._ids[index]], self._slots[-1] + 1
        table = np.full((count, rows.width), np.nan)
        for slot, offset in zip(self._slots[rows.frames], rows.offsets, strict=True):
            self._spool.seek(offset)
            table[slot] = np.frombuffer(self._spool.read(table.itemsize * rows.width))
        names, bones = rows.names, rows.bones
        points, rotations, rest = np.split(table, [3 * len(names), 3 * len(names) + 4 * len(bones)], axis=1)
        shaped = (rotations.reshape(count, len(bones), 4), rest.reshape(count, len(bones), 3))
        return Track(self._ids[index], self._period, names, points.reshape(count, -1, 3), bones, *shaped)


def check_length(slots: float, max_slots: int) -> None:
    if slots > max_slots:
        raise ExportError(f"it holds at most {max_slots} frames, and with their gaps these span more")


def _slots(times: NDArray[Any], max_slots: int) -> tuple[NDArray[np.intp], float]:
    """Each frame's place at a steady rate, which leaves room for those that a live studio dropped."""
    if len(times) == 1:
        return np.zeros(1, np.intp), 1 / 30
    steps = np.diff(times)
    if (steps <= 0).any():
        raise ExportError(f"the poses' times do not rise after {times[np.argmax(steps <= 0)]:g} s")
    if (usual := np.median(steps)) < MIN_PERIOD_S:
        raise ExportError(f"the poses are only {usual:g} s apart")
    counts = np.maximum(np.rint(steps / usual), 1)
    if (dropped := counts.sum() - len(counts)) > max(MAX_DROPPED, len(times)):
        longest = np.argmax(steps)
        raise ExportError(
            f"gaps in time would add {dropped:.0f} empty frames to {len(times)} poses, the longest from "
            f"{times[longest]:g} to {times[longest + 1]:g} s; cut the file there, or write .csv"
        )
    check_length(counts.sum() + 1, max_slots)
    slots = np.r_[0, np.cumsum(counts)].astype(np.intp)
    return slots, float((times[-1] - times[0]) / slots[-1])
