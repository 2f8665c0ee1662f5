"""Notices a live camera that goes on delivering one picture. A sensor's noise makes no two alike."""

import math

import numpy as np

from .masks import Image

FROZEN_S = 5.0
_CHECK_S = 0.5


class FrozenWatch:
    def __init__(self) -> None:
        self.frozen = False
        self._picture: Image | None = None
        self._changed = self._checked = -math.inf

    def add(self, picture: Image, time: float) -> None:
        if time - self._checked < _CHECK_S:
            return
        if self._picture is None or not np.array_equal(picture, self._picture):
            self._picture, self._changed = picture, time
        self._checked, self.frozen = time, time - self._changed >= FROZEN_S
