"""A picture at the size that it is worked on: a large one is shrunk, except for the crops of small people."""

from dataclasses import replace
from functools import cache, cached_property
from typing import Any

import cv2
import numpy as np

from ...config.camera import Camera, Floats
from ...kernels.pictures.masks import Mask, crop
from ...kernels.pictures.segmenting import Bits
from ..background.adaptive import Colours
from ..shrinking import shrunk


def sample(picture: Colours, picture_from_crop: Floats, side: int) -> Any:
    """A square of the picture, black beyond its edges. One that shrinks much is averaged, so as not to alias."""
    if np.hypot(*picture_from_crop[:, 0]) < 2:
        return cv2.warpAffine(picture, picture_from_crop, (side, side), flags=cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP)
    finer = picture_from_crop @ np.array([[0.5, 0, -0.25], [0, 0.5, -0.25], [0, 0, 1]])
    large = cv2.warpAffine(picture, finer, (2 * side, 2 * side), flags=cv2.INTER_NEAREST | cv2.WARP_INVERSE_MAP)
    return cv2.resize(large, (side, side), interpolation=cv2.INTER_AREA)


@cache
def _widened_bytes(step: int) -> Bits:
    """(256, step): each byte of a mask, with every bit so many times."""
    bits = np.unpackbits(np.arange(256, dtype=np.uint8)[:, None], 1, bitorder="little")
    return np.packbits(bits.repeat(step, 1), 1, "little")


class Picture:
    def __init__(self, picture: Colours) -> None:
        self._source = shrunk(picture)
        self.pixels: Colours = np.asarray(self._source)
        self._step = self._source.step

    @cached_property
    def _full(self) -> Colours:
        return self._source.full()

    @property
    def _full_from_own(self) -> Floats:
        step = self._step
        return np.array([[step, 0, (step - 1) / 2], [0, step, (step - 1) / 2], [0, 0, 1]])

    def seen_by(self, camera: Camera) -> Camera:
        """The camera of the full picture, as it applies to `pixels`."""
        matrix = np.linalg.solve(self._full_from_own, camera.matrix)
        return replace(camera, matrix=matrix, size=(self.pixels.shape[1], self.pixels.shape[0]))

    def sample(self, pixels_from_crop: Floats, side: int) -> Any:
        if np.hypot(*pixels_from_crop[:, 0]) >= 1:
            return sample(self.pixels, pixels_from_crop, side)
        return sample(self._full, self._full_from_own[:2] @ np.r_[pixels_from_crop, [[0, 0, 1]]], side)

    def full_landmarks(self, landmarks: Floats) -> Floats:
        """(..., 4): x, y, depth and visibility."""
        step, shift = self._step, (self._step - 1) / 2
        return landmarks * (step, step, step, 1) + (shift, shift, 0, 0) if step > 1 else landmarks

    def full_mask(self, bits: Bits) -> Mask:
        mask, step = crop(bits, self.pixels.shape[1]), self._step
        left, top, columns, rows = mask.box
        size = self._source.full_size
        if step == 1 or not rows:
            return Mask(size, mask.box, mask.bits)
        packed = np.frombuffer(mask.bits, np.uint8).reshape(rows, -1)
        wider = _widened_bytes(step).take(packed, axis=0).reshape(rows, -1)[:, : -(-step * columns // 8)]
        return Mask(size, (step * left, step * top, step * columns, step * rows), wider.repeat(step, 0).tobytes())
