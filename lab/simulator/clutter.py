"""Masks as a failing segmenter gives them: the people, and much that is not."""

from collections.abc import Sequence

import cv2
import numpy as np
from numpy.typing import NDArray

GRAINS = {"speckle": (0.0,), "flecks": (0.01,), "blobs": (0.01, 0.03, 0.1), "patches": (0.3,)}
"""For each kind of clutter, the sizes of its pieces, as shares of the picture's height. 0 is a single pixel."""
_SAMPLE_STEP_PX = 4


def cluttered(
    mask: NDArray[np.uint8], share: float, seed: int | Sequence[int], kind: str = "blobs"
) -> NDArray[np.uint8]:
    """The mask, with this share of its picture set as well. The same seed gives the same clutter."""
    random, (height, width) = np.random.default_rng(seed), mask.shape
    field = np.zeros(mask.shape, np.float32)
    for grain in GRAINS[kind]:
        side_px = max(1.0, grain * height)
        noise = random.standard_normal((round(height / side_px), round(width / side_px)), np.float32)
        field += cv2.resize(noise, (width, height), interpolation=cv2.INTER_CUBIC)
    level = np.quantile(field[::_SAMPLE_STEP_PX, ::_SAMPLE_STEP_PX], 1 - share)
    return np.where(field > level, np.uint8(255), mask)
