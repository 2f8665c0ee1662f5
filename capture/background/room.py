"""A background that is learned around people: it knows which cells it has seen empty, and takes in what stays."""

from dataclasses import dataclass

import cv2
import numpy as np
from numpy.typing import NDArray

from ...config.studio import Segmenting
from ...kernels.pictures.matting import CELL, STIRRING, UNSEEN, Backdrop, Clocks, cell_counts, settle
from .adaptive import Colours, State, exposure_samples
from .models import OPTIONS as MODEL
from .models import Distortion

Cells = NDArray[np.bool_]
"""(rows, columns) of the picture's cells."""


@dataclass(frozen=True)
class RoomOptions:
    """Chosen by trial."""

    settling_s: float = 0.7
    """What differs from the background, is nobody and keeps still for so long, is furniture or light."""
    resting_s: float = 0.3
    """After so long it is no limb that the network has missed."""
    stirring: int = 24
    """Grey levels, in any channel, by which a cell changes when something moves in it."""
    least_filled: int = 6
    """Of a cell's 64 pixels, that must differ for it to be learned again."""


OPTIONS = RoomOptions()


def grown(cells: Cells, steps: int = 1) -> Cells:
    return cv2.dilate(cells.view(np.uint8), np.ones((2 * steps + 1,) * 2, np.uint8)).view(bool)


class Room(Distortion):
    def __init__(self) -> None:
        super().__init__(Segmenting())
        self._cells = np.zeros((0, 0), np.uint8)
        self._clocks: Clocks | None = None
        self.restored = False
        """Whether it goes on from an earlier worker's `state`."""

    @property
    def known(self) -> Cells:
        """The cells that have been seen without a person."""
        return self._cells != UNSEEN

    def state(self) -> State:
        """The cells are a copy, or one could be known by the time that it is saved, and its pixels not."""
        return super().state() | {"known": self.known}

    def restore(self, state: State) -> None:
        super().restore(state)
        self._cells, self.restored = np.where(state["known"], STIRRING, UNSEEN).astype(np.uint8), True

    def begin(self, picture: Colours) -> None:
        """Call it on the first picture. Without pictures of the empty room, nothing is known."""
        if not self.restored:
            shape = [-(-side // CELL) for side in picture.shape[:2]]
            self._cells = np.full(shape, STIRRING if self.learned else UNSEEN, np.uint8)
        if not self.learned:
            self.learn(picture)

    def backdrop(self, picture: Colours) -> Backdrop:
        foreground = self.foreground(picture)
        assert self._model is not None
        filled = cell_counts(foreground, picture.shape[1])
        return Backdrop(self._model, self._gain, MODEL.deviations, foreground, filled, self._cells)

    def forget(self, cells: Cells) -> None:
        """It also changes this picture's `backdrop`."""
        self._cells[cells] = UNSEEN

    def settle(self, picture: Colours, backdrop: Backdrop, people: Cells, period: float) -> None:
        """Learns the cells that people have uncovered, and those where something else has come to rest."""
        if self._clocks is None:
            anchors = self._in_learned_light(np.ascontiguousarray(picture[::CELL, ::CELL]))
            self._clocks = Clocks(anchors, np.zeros(people.shape, np.float32), np.zeros(people.shape, np.float32))
        levels, seconds = (OPTIONS.stirring, OPTIONS.least_filled), (period, OPTIONS.resting_s, OPTIONS.settling_s)
        if settle(picture, backdrop, people, self._clocks, levels, seconds):
            self._sampled = exposure_samples(backdrop.model[..., :3])
