"""A background that is learned around people: it knows which cells it has seen empty, and takes in what stays."""

from dataclasses import dataclass

import cv2
import numpy as np
from numpy.typing import NDArray

from ...config.studio import Segmenting
from ...kernels.pictures.matting import CELL, STILL, STIRRING, UNSEEN, Backdrop
from ...kernels.pictures.segmenting import Bits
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


def cell_counts(bits: Bits, width: int) -> NDArray[np.uint8]:
    """How many pixels are set in each cell."""
    counts = np.zeros((-(-len(bits) // CELL) * CELL, -(-width // CELL)), np.uint8)
    np.bitwise_count(bits[:, : counts.shape[1]], out=counts[: len(bits)])
    return counts.reshape(-1, CELL, counts.shape[1]).sum(1, dtype=np.uint8)


def grown(cells: Cells, steps: int = 1) -> Cells:
    return cv2.dilate(cells.view(np.uint8), np.ones((2 * steps + 1,) * 2, np.uint8)) > 0


class Room(Distortion):
    def __init__(self) -> None:
        super().__init__(Segmenting())
        self.known: Cells = np.zeros((0, 0), bool)
        """The cells that have been seen without a person."""
        self._anchor: NDArray[np.uint8] | None = None  # Each cell's colour when it last stirred.
        self._still_s = self._free_s = np.zeros((0, 0), np.float32)
        self.restored = False
        """Whether it goes on from an earlier worker's `state`."""

    def state(self) -> State:
        """The cells are copied, or one could be known by the time that it is saved, and its pixels not."""
        return super().state() | {"known": self.known.copy()}

    def restore(self, state: State) -> None:
        super().restore(state)
        self.known, self.restored = state["known"], True

    def begin(self, picture: Colours) -> None:
        """Call it on the first picture. Without pictures of the empty room, nothing is known."""
        shape = [-(-side // CELL) for side in picture.shape[:2]]
        if not self.restored:
            self.known = np.full(shape, bool(self.learned))
        self._still_s, self._free_s = np.zeros((2, *shape), np.float32)
        if not self.learned:
            self.learn(picture)

    def backdrop(self, picture: Colours) -> Backdrop:
        foreground = self.foreground(picture)
        assert self._model is not None
        cells = np.where(self.known, np.where(self._still_s > OPTIONS.resting_s, STILL, STIRRING), UNSEEN)
        blue, green, red = self._gain.tolist()
        return Backdrop(self._model, (blue, green, red), MODEL.deviations, foreground, cells.astype(np.uint8))

    def settle(self, picture: Colours, filled: NDArray[np.uint8], people: Cells, period: float) -> None:
        """Learns the cells that people have uncovered, and those where something else has come to rest.

        `filled` is the foreground's `cell_counts`.
        """
        colours = cv2.LUT(_corners(picture), self._ungained())
        if self._anchor is None:
            self._anchor = np.array(colours, np.uint8)
            if not self.restored:  # The model holds this picture already, unless it holds the empty room.
                self.known |= ~people
        calm = cv2.inRange(cv2.absdiff(colours, self._anchor), np.zeros(3), np.full(3, float(OPTIONS.stirring)))
        cv2.copyTo(colours, cv2.bitwise_not(calm), self._anchor)
        # The inside of something plain looks still while its edges move.
        self._still_s = np.where(grown(calm == 0), 0, self._still_s + np.float32(period))
        self._free_s = np.where(people, 0, self._free_s + np.float32(period))
        rested = (np.minimum(self._still_s, self._free_s) > OPTIONS.settling_s) & grown(filled >= OPTIONS.least_filled)
        if (new := rested | ~(self.known | people)).any():
            self._replace(picture, new)
            self.known |= new
            self._free_s[new] = 0

    def _ungained(self) -> NDArray[np.uint8]:
        """A table from this picture's colours to those in the light that was learned."""
        return np.minimum(np.arange(256)[:, None, None] / self._gain + 0.5, 255).astype(np.uint8)

    def _replace(self, picture: Colours, cells: Cells) -> None:
        assert self._model is not None
        table = self._ungained()
        edges = np.argwhere(np.diff(cells, axis=1, prepend=False, append=False)).reshape(-1, 4) * CELL
        for top, left, _, right in edges.tolist():
            run = slice(top, top + CELL), slice(left, right)
            self._moments.mean[run] = self._model[run][..., :3] = cv2.LUT(picture[run], table)
        self._sampled = exposure_samples(self._model[..., :3])


def _corners(picture: Colours) -> Colours:
    """The first pixel of each cell."""
    return np.ascontiguousarray(picture[::CELL].view("V3")[:, ::CELL]).view(np.uint8)
