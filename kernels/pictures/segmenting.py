"""The tuned loops over a colour picture's pixels."""

import numpy as np
from numpy.typing import NDArray

from .. import _native

Bits = NDArray[np.uint8]
"""(rows, bytes): a whole picture, a bit a pixel, each row padded to whole 64-bit words."""

NOISE_STEPS = 8
"""A model holds each pixel's noise in eighths of a grey level."""


def blank_bits(height: int, width: int) -> Bits:
    return np.zeros((height, -(-width // 64)), np.uint64).view(np.uint8)


def bits_of(picture: NDArray[np.bool_]) -> Bits:
    bits = blank_bits(*picture.shape)
    bits[:, : -(-picture.shape[1] // 8)] = np.packbits(picture, axis=1, bitorder="little")
    return bits


def tidy(bits: Bits, width: int) -> None:
    """Removes specks and closes cracks, in place, on a scale that follows the picture's."""
    _native.tidy_mask(bits, width, max(1, round(min(len(bits), width) / 300)))


def distortion_test(
    picture: NDArray[np.uint8],
    model: NDArray[np.uint8],
    gain: tuple[float, float, float],
    limits: tuple[float, float, float, float],
    build: str | None = None,
) -> Bits:
    """The pixels that are neither background, shadow nor highlight. See background.hpp.

    `model` (rows, columns, 4) holds the background's colour and noise. `limits` are the number of standard
    deviations that noise may reach, the tint that a shadow may have as a share of its depth, and the
    brightness of the darkest shadow and of the brightest highlight.
    """
    bits = blank_bits(*picture.shape[:2])
    numbers = (*gain, limits[0] / NOISE_STEPS, *limits[1:])
    _native.segment(build or _native.builds()[0], np.ascontiguousarray(picture), model, numbers, bits)
    return bits
