"""What the background models share: following the light without absorbing the person."""

from abc import ABC, abstractmethod
from typing import Any

import cv2
import numpy as np
from numpy.typing import NDArray

from ...config.camera import Floats
from ...config.studio import Segmenting
from ...kernels.pictures.masks import Mask, crop
from ...kernels.pictures.segmenting import Bits, tidy

Colours = NDArray[np.uint8]
"""(rows, columns, 3): blue, green, red."""
Gain = tuple[float, float, float]
State = dict[str, NDArray[Any]]
"""What a model has learned, by name."""

# All chosen by trial.
LEARNING_S = 2.0  # Of empty room.
_REFRESH_S = 1.0  # Every row is brought up to date this often, a band in each frame.
_LONGEST_FRAME_S = 0.1  # A frame counts for no longer in that.
_SAMPLES = 24  # Rows and columns of pixels that measure the exposure.
_LIT = (12, 245)  # Grey levels. A pixel outside this range says nothing about the exposure.
_LIT_ONE_IN = 8  # With fewer samples than this inside it, the last gain stays.


class Background(ABC):
    """Give it pictures of the empty room with `learn`, then call `segment` on frames in order.

    A change of exposure or white balance is measured in every frame, as the median ratio of the picture to the
    model, and takes effect at once. Slower, local change is learned only where the mask is empty, so a person who
    stands still stays a person.
    """

    needs_learning = True

    def __init__(self, settings: Segmenting) -> None:
        self.settings = settings
        self.learned = 0
        """The number of pictures learned from."""
        self._sampled: Floats = np.zeros((0, 3))
        self._gain = np.ones(3, np.float32)
        self._next_row = 0

    def learn(self, picture: Colours) -> None:
        self.learned += 1
        sample = exposure_samples(picture)
        self._sampled = sample if self.learned == 1 else self._sampled + (sample - self._sampled) / self.learned
        self._learn(picture)

    def segment(self, picture: Colours, period: float = 1 / 30) -> Mask:
        bits = self.foreground(picture)
        if self.needs_learning:
            self.refresh(picture, bits, period)
        return crop(bits, picture.shape[1])

    def foreground(self, picture: Colours) -> Bits:
        """The first half of `segment`."""
        if self.needs_learning:
            self._measure_gain(picture)
        blue, green, red = self._gain.tolist()
        bits = self._test(picture, (blue, green, red))
        tidy(bits, picture.shape[1])
        return bits

    def refresh(self, picture: Colours, taken: Bits, period: float) -> None:
        """The second half: brings the next band of rows up to date, where it is not taken."""
        height, width = picture.shape[:2]
        band = max(1, round(height * min(period, _LONGEST_FRAME_S) / _REFRESH_S))
        rows = slice(self._next_row, self._next_row + band)
        self._next_row = rows.stop if rows.stop < height else 0
        free = np.unpackbits(~taken[rows], axis=1, count=width, bitorder="little")
        self._adapt(rows, cv2.transform(picture[rows], np.diag(1 / self._gain)), free)

    def state(self) -> State:
        """Once it has segmented a picture. The arrays are not copies: any mix of old and new pixels is a model."""
        return {"learned": np.array(self.learned), "sampled": self._sampled, "gain": self._gain}

    def restore(self, state: State) -> None:
        """In place of `learn`, which may not follow."""
        self.learned, self._sampled, self._gain = int(state["learned"]), state["sampled"], state["gain"]

    def _measure_gain(self, picture: Colours) -> None:
        sample = exposure_samples(picture)
        lit = ((np.minimum(sample, self._sampled) > _LIT[0]) & (np.maximum(sample, self._sampled) < _LIT[1])).all(1)
        if lit.sum() >= len(sample) // _LIT_ONE_IN:
            ratios = np.sort(sample[lit] / self._sampled[lit], axis=0)
            self._gain = ratios[len(ratios) // 2]

    @abstractmethod
    def _learn(self, picture: Colours) -> None: ...

    @abstractmethod
    def _test(self, picture: Colours, gain: Gain) -> Bits:
        """The pixels that are not background, when the light is `gain` times what was learned."""

    @abstractmethod
    def _adapt(self, rows: slice, colours: Floats, free: NDArray[np.uint8]) -> None:
        """Moves the free pixels of some rows towards these colours, which are in the light that was learned."""


def exposure_samples(picture: Colours) -> Floats:
    down, across = (max(1, side // _SAMPLES) for side in picture.shape[:2])
    return picture[down // 2 :: down, across // 2 :: across].reshape(-1, 3).astype(np.float32)
