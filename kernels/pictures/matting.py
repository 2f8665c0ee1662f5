"""Cuts one person out of a picture, from a coarse mask and a background model. See matting.cpp."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...config.camera import Floats
from .. import _native
from .segmenting import NOISE_STEPS, Bits

Bytes = NDArray[np.uint8]

CELL = 8
"""The side of a cell in pixels, which is a byte of a packed mask."""
UNSEEN, STIRRING, STILL = range(3)
"""A cell's background is not known; or it is, and something has lately moved there; or nothing has."""
SAME, UNCLEAR, MOVING, RESTING = LIKENESSES = range(4)
"""A pixel is as the background; or may be its shadow, or is UNSEEN; or is foreground, in a cell that stirs or not."""
COLOUR_LEVELS = 16
"""In each channel."""


class Backdrop(NamedTuple):
    """What the background model knows of one picture."""

    model: Bytes
    gain: tuple[float, float, float]
    deviations: float
    """As for `distortion_test`."""
    foreground: Bits
    cells: Bytes


class Prior(NamedTuple):
    """Where a person is expected."""

    depths: Bytes
    """A square that says how far inside their mask each place is."""
    depths_from_picture: Floats
    """(2, 3)."""
    least_depths: Bytes
    """(likenesses, colour bins): the depth beyond which a pixel of that kind is the person."""
    box: tuple[int, int, int, int]
    """Left, top, right and bottom of the pixels to look at. The left is a multiple of 8."""


def colour_bins(colours: Bytes) -> NDArray[np.intp]:
    return (colours // (256 // COLOUR_LEVELS)) @ COLOUR_LEVELS ** np.arange(3)[::-1]


def matte(picture: Bytes, backdrop: Backdrop, prior: Prior, clear: float, edge_share: float, mask: Bits) -> None:
    """Adds the person to a mask.

    Foreground is UNCLEAR unless it differs by `clear` times what noise may.
    Their edge is left out where it differs by less than `edge_share` of what a pixel beside it does.
    """
    arrays = (np.ascontiguousarray(picture), backdrop.model, backdrop.foreground, backdrop.cells)
    numbers = (*backdrop.gain, backdrop.deviations / NOISE_STEPS, clear, edge_share)
    affine = prior.depths_from_picture.ravel().tolist()
    _native.matte(*arrays, prior.depths, prior.least_depths, numbers, affine, prior.box, mask)
