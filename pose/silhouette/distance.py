"""The image pyramid, and the normalised core-weighted XOR between silhouettes."""

from dataclasses import dataclass
from typing import Self

import cv2
import numpy as np
from numpy.typing import NDArray

from ...config.camera import Floats

Words = NDArray[np.uint64]

SIDES = (20, 40, 80)
"""Of the window at the tree's three levels, in pixels."""
FILL = 0.9
"""The share of the window's height that a silhouette takes. It is centred on its centroid's column."""
SET_SHARE = 0.4
"""A coarser pixel is set if more than this share of it is. It was chosen by trial, as were the two above."""
_CORE_WEIGHT = 5  # The paper's alpha, in equations 6 and 7.
_PLANES = 3  # Weights are whole numbers below 8, so a weighted count is three bit counts.


def packed(pictures: NDArray[np.uint8]) -> Words:
    """(..., words) from pictures (..., side, side)."""
    bits = np.packbits(pictures.reshape(*pictures.shape[:-2], -1), axis=-1)
    return np.pad(bits, [(0, 0)] * (bits.ndim - 1) + [(0, -bits.shape[-1] % 8)]).view(np.uint64)


def shrunk(pictures: NDArray[np.uint8], side: int) -> Floats:
    """The share of each larger pixel that is set."""
    step = pictures.shape[-1] // side
    rows = sum(pictures[..., start::step, :] for start in range(step))
    return np.asarray(sum(np.asarray(rows)[..., start::step] for start in range(step))) * np.float32(1 / step**2)


def core_weights(silhouette: NDArray[np.uint8]) -> Floats:
    """Equation 7. Outside, the distance to the silhouette; inside, from 0 at the contour to alpha on the skeleton.

    So the core of a thin arm counts as much as the trunk's.
    """
    inside, outside = (cv2.distanceTransform(picture, cv2.DIST_L2, 3) for picture in (silhouette, 1 - silhouette))
    ridge = (inside >= cv2.dilate(inside, np.ones((3, 3))) - 0.5) & (inside > 0)
    to_ridge = cv2.distanceTransform((~ridge).astype(np.uint8), cv2.DIST_L2, 3)
    return outside * (SIDES[-1] / len(silhouette)) ** 0.5 + _CORE_WEIGHT * inside / (inside + to_ridge + 1e-6)


@dataclass(frozen=True)
class Observed:
    """The camera's silhouette at one level, ready to be compared."""

    words: Words
    planes: Words
    total: float

    @classmethod
    def of(cls, window: NDArray[np.uint8], side: int) -> Self:
        silhouette = (shrunk(window, side) > SET_SHARE).astype(np.uint8)
        weights = np.clip(np.rint(core_weights(silhouette)), 1, 2**_PLANES - 1).astype(np.uint8)
        planes = packed(np.array([weights >> plane & 1 for plane in range(_PLANES)], np.uint8))
        return cls(packed(silhouette), planes, float((weights * silhouette).sum() + 1))

    def distances(self, others: Words) -> Floats:
        """0 for the same silhouette, and about 1 for one that misses it altogether."""
        differing = others ^ self.words
        counts = sum(np.bitwise_count(differing & plane) << index for index, plane in enumerate(self.planes[:2]))
        return (np.sum(counts, axis=1) + 4.0 * np.bitwise_count(differing & self.planes[2]).sum(1)) / self.total
