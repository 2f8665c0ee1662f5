"""What the background models share: following the light without absorbing the person."""

from abc import ABC, abstractmethod
from typing import Any

import cv2
import numpy as np
from numpy.typing import NDArray

from ...config.camera import Floats
from ...config.studio import Segmenting
from ...kernels.pictures.masks import Mask, crop
from ...kernels.pictures.segmenting import Bits, Gain, exposure_gain, tidy

Colours = NDArray[np.uint8]
"""(rows, columns, 3): blue, green, red."""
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
        self._gain: Gain = (1.0, 1.0, 1.0)
        self._next_row = 0

    def learn(self, picture: Colours) -> None:
        self.learned += 1
        sample = exposure_samples(picture)
        self._sampled = sample if self.learned == 1 else self._sampled + (sample - self._sampled) / self.learned
        self._learn(picture)

    def segment(self, picture: Colours, period: float = 1 / 30) -> Mask:
        picture = np.ascontiguousarray(picture)
        bits = self.foreground(picture)
        if self.needs_learning:
            self.refresh(picture, bits, period)
        return crop(bits, picture.shape[1])

    def foreground(self, picture: Colours) -> Bits:
        """The first half of `segment`."""
        if self.needs_learning:
            least_lit = len(self._sampled) // _LIT_ONE_IN
            self._gain = exposure_gain(picture, self._sampled, _steps(picture), _LIT, least_lit) or self._gain
        bits = self._test(picture, self._gain)
        tidy(bits, picture.shape[1])
        return bits

    def refresh(self, picture: Colours, taken: Bits, period: float) -> None:
        """The second half: brings the next band of rows up to date, where it is not taken."""
        height = len(picture)
        band = max(1, round(height * min(period, _LONGEST_FRAME_S) / _REFRESH_S))
        rows = slice(self._next_row, self._next_row + band)
        self._next_row = rows.stop if rows.stop < height else 0
        self._adapt(rows, picture[rows], taken[rows])

    def state(self) -> State:
        """Once it has segmented a picture. The arrays are not copies: any mix of old and new pixels is a model."""
        return {"learned": np.array(self.learned), "sampled": self._sampled, "gain": np.array(self._gain)}

    def restore(self, state: State) -> None:
        """In place of `learn`, which may not follow."""
        self.learned, self._sampled, self._gain = int(state["learned"]), state["sampled"], tuple(state["gain"].tolist())

    def _in_learned_light(self, colours: Colours) -> Colours:
        return np.asarray(cv2.transform(colours, np.diag(1 / np.array(self._gain))), np.uint8)

    @abstractmethod
    def _learn(self, picture: Colours) -> None: ...

    @abstractmethod
    def _test(self, picture: Colours, gain: Gain) -> Bits:
        """The pixels that are not background, when the light is `gain` times what was learned."""

    @abstractmethod
    def _adapt(self, rows: slice, colours: Colours, taken: Bits) -> None:
        """Moves the pixels of some rows towards these colours, where they are not taken."""


def _steps(picture: Colours) -> tuple[int, int]:
    return max(1, picture.shape[0] // _SAMPLES), max(1, picture.shape[1] // _SAMPLES)


def exposure_samples(picture: Colours) -> Floats:
    down, across = _steps(picture)
    return picture[down // 2 :: down, across // 2 :: across].reshape(-1, 3).astype(np.float32)
