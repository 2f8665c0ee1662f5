"""The tuned loops over a colour picture's pixels."""

import numpy as np
from numpy.typing import NDArray

from .. import _native

Bits = NDArray[np.uint8]
"""(rows, bytes): a whole picture, a bit a pixel, each row padded to whole 64-bit words."""
Gain = tuple[float, float, float]
"""The light in a picture's blue, green and red, over that which a model has learned."""

_BEST_BUILD = _native.builds()[0]
NOISE_STEPS = 8
"""A model holds each pixel's noise in eighths of a grey level."""
_PROBES = 90  # Rows that are always tested, for the picture's shorter side. A forearm is wider than their gaps.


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
    gain: Gain,
    limits: tuple[float, float, float, float],
    build: str | None = None,
) -> Bits:
    """The pixels that are neither background, shadow nor highlight. See background.hpp.

    Specks that lie between the probed rows, and apart from all other foreground, are missed.

    `model` (rows, columns, 4) holds the background's colour and noise. `limits` are the number of standard
    deviations that noise may reach, the tint that a shadow may have as a share of its depth, and the
    brightness of the darkest shadow and of the brightest highlight.
    """
    bits = blank_bits(*picture.shape[:2])
    numbers = (*gain, limits[0] / NOISE_STEPS, *limits[1:])
    _native.segment(build or _BEST_BUILD, picture, model, numbers, tile_rows(picture), bits)
    return bits


def tile_rows(picture: NDArray[np.uint8]) -> int:
    """The middle one of each so many rows is probed."""
    return max(1, round(min(picture.shape[:2]) / _PROBES))


def refresh_model(
    picture: NDArray[np.uint8],
    model: NDArray[np.uint8],
    taken: Bits,
    gain: Gain,
    learning_rate: float,
    drift: float,
    build: str | None = None,
) -> None:
    """Moves the model's colours towards the picture's, in place, where they are not taken.

    A pixel that differs by more than `drift` grey levels is first brought to the model's brightness.
    """
    _native.refresh(build or _BEST_BUILD, picture, model, taken, (*gain, learning_rate, drift))


def exposure_gain(
    picture: NDArray[np.uint8], known: NDArray[np.float32], steps: tuple[int, int], lit: tuple[int, int], least_lit: int
) -> Gain | None:
    """Each channel's median ratio to `known` (n, 3), which are its pixels at these steps down and across.

    Only pixels that are within `lit` in both count. None if fewer than `least_lit` are.
    """
    gain = _native.exposure_gain(picture, known, steps, lit, least_lit)
    return (gain[0], gain[1], gain[2]) if gain else None
