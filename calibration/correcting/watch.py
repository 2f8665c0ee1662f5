"""When a rig is worth examining. Single instants are probed often, since that costs little."""

from collections import deque

import numpy as np
from numpy.typing import NDArray

from ...config.camera import Floats
from .options import WATCH


class Watch:
    """A level is a camera's mean residual of one kind at one instant, over its least noise; 0 if it shows nobody."""

    def __init__(self) -> None:
        self._recent: deque[Floats] = deque(maxlen=WATCH.usual_probes)
        self._pause_s, self._next = WATCH.first_pause_s, -np.inf

    def alarming(self, levels: Floats) -> NDArray[np.bool_]:
        return levels > np.maximum(1, WATCH.alarm_ratio * self._usual())

    def note(self, levels: Floats) -> None:
        if levels.any():
            self._recent.append(levels)

    def is_due(self, time: float, in_doubt: bool) -> bool:
        """A rig that is in doubt, or not clean, is examined again after pauses that double."""
        return time >= self._next and bool(self._recent) and (in_doubt or bool((self._usual() > 1).any()))

    def examined(self, time: float, levels: list[Floats], alarm: bool = False, changed: bool = False) -> None:
        """These `levels` count as usual, so an alarm that leads to nothing comes again only a few times."""
        self._pause_s = WATCH.first_pause_s if alarm or changed else min(2 * self._pause_s, WATCH.longest_pause_s)
        self._next = time + self._pause_s
        if changed:
            self._recent.clear()
        for each in levels:
            self.note(each)

    def _usual(self) -> Floats:
        rank = int(WATCH.usual_quantile * len(self._recent))
        return np.sort(self._recent, axis=0)[rank] if self._recent else np.zeros(1)
