"""One person through a take, as arrays."""

from collections.abc import Callable, Hashable
from threading import Lock
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..config.errors import InputError
from ..protocol.messages import POINT_NAMES
from .store import BONE_NAMES, Rows

_RECENT_BYTES = 128 << 20


class RecentArrays:
    """The arrays that were last asked for, so that a loop over frames does not make them again in each round."""

    def __init__(self) -> None:
        self._arrays: dict[Hashable, NDArray[Any]] = {}
        self._bytes, self._lock = 0, Lock()

    def __reduce__(self) -> tuple[type, tuple[()]]:
        return RecentArrays, ()

    def get(self, key: Hashable, make: Callable[[], NDArray[Any]]) -> NDArray[Any]:
        with self._lock:
            if (found := self._arrays.pop(key, None)) is None:
                found = read_only(make())
                while self._arrays and self._bytes > _RECENT_BYTES:
                    self._bytes -= self._arrays.pop(next(iter(self._arrays))).nbytes
                self._bytes += found.nbytes
            self._arrays[key] = found
            return found


def read_only(values: NDArray[Any]) -> NDArray[Any]:
    values.flags.writeable = False
    return values


class Track:
    """One person. Each array has a row for every frame of the motion, is made when it is asked for, and is read-only.

    Where the person is absent or not valid, and for whatever the estimator does not give, it holds NaN or False.
    """

    names: tuple[str, ...] = POINT_NAMES
    """Of the points in `joints` and `confidences`."""
    bones: tuple[str, ...] = BONE_NAMES
    """Of the bones in `rotations`."""

    def __init__(self, id_: int, times: NDArray[np.float64], rows: Rows, recent: RecentArrays) -> None:
        """Tracks come from `Motion.people`."""
        self.id: int = id_
        self.times: NDArray[np.float64] = times
        """(frames,): the motion's, in seconds."""
        self._rows, self._recent = rows, recent

    @property
    def joints(self) -> NDArray[np.float64]:
        """(frames, points, 3): in metres, with +Z up."""
        return self._spread("joints", np.nan)

    def joint(self, name: str) -> NDArray[np.float64]:
        """(frames, 3): one of the points, by its name."""
        if name not in self.names:
            raise InputError(f"there is no point {name!r:.60}; the points are {', '.join(self.names)}")
        return self.joints[:, self.names.index(name)]

    @property
    def confidences(self) -> NDArray[np.float64]:
        """(frames, points): the probability that a point is within 100 mm. Trust 0.5 or more."""
        return self._spread("confidences", np.nan)

    @property
    def rotations(self) -> NDArray[np.float64]:
        """(frames, bones, 4): each bone's rotation in the world, from a T-pose that faces +X, as x, y, z, w."""
        return self._spread("rotations", np.nan)

    @property
    def valid(self) -> NDArray[np.bool_]:
        """(frames,): whether they are there, and their pose is valid."""
        return self._spread("valid", False)

    @property
    def contacts(self) -> NDArray[np.bool_] | None:
        """(frames, 2): whether the left foot and the right are planted. None unless the motion was refined."""
        return self._spread("contacts", False) if self._rows.have_contacts else None

    @property
    def filled(self) -> NDArray[np.bool_]:
        """(frames,): whether they were missing, and refining made their pose from the frames on both sides."""
        return self._spread("filled", False)

    def __repr__(self) -> str:
        indices = self._rows.indices
        span = f"from {self.times[indices[0]]:.2f} to {self.times[indices[-1]]:.2f} s"
        return f"<Track of id {self.id}: valid in {len(indices)} of {len(self.times)} frames, {span}>"

    def _spread(self, field: str, absent: float | bool) -> NDArray[Any]:
        def make() -> NDArray[Any]:
            values = np.ones(1, bool) if field == "valid" else self._rows.field(field)
            whole = np.full((len(self.times), *values.shape[1:]), absent)
            whole[self._rows.indices] = values
            return whole

        return self._recent.get((self.id, field), make)
