"""Cuts one person out of a picture, from a coarse mask and a background model. See matting.cpp."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...config.camera import Floats
from .. import _native
from .segmenting import NOISE_STEPS, Bits, Gain

Bytes = NDArray[np.uint8]

CELL = 8
"""The side of a cell in pixels, which is a byte of a packed mask."""
UNSEEN, STIRRING, STILL = range(3)
"""A cell's background is not known; or it is, and something has lately moved there; or nothing has."""
SAME, UNCLEAR, UNKNOWN, MOVING, RESTING = LIKENESSES = range(5)
"""A pixel is as the background; may be its shadow; is UNSEEN; or is foreground, in a cell that stirs or not."""
COLOUR_COUNTS = 4
"""Of the person; and around them, of foreground, of what is UNCLEAR, and of everything."""
COLOUR_LEVELS = 16
"""In each channel."""


class Backdrop(NamedTuple):
    """What the background model knows of one picture."""

    model: Bytes
    gain: Gain
    deviations: float
    """As for `distortion_test`."""
    foreground: Bits
    filled: Bytes
    """Its `cell_counts`."""
    cells: Bytes


class Clocks(NamedTuple):
    """What tells, for each cell, when it may be learned."""

    anchors: Bytes
    """(rows, columns, 3): its first pixel's colour when it last stirred."""
    still_s: NDArray[np.float32]
    free_s: NDArray[np.float32]
    """Since anybody was there, or it was learned."""


class Cutout(NamedTuple):
    """A picture, and where a person is expected in it."""

    picture: Bytes
    backdrop: Backdrop
    clear: float
    """Foreground is UNCLEAR unless it differs by so many times what noise may."""
    depths: Bytes
    """See depths.py."""
    depths_from_picture: Floats
    """(2, 3)."""


def cell_counts(bits: Bits, width: int) -> Bytes:
    """How many pixels are set in each cell."""
    counts = np.zeros((-(-len(bits) // CELL), -(-width // CELL)), np.uint8)
    _native.count_cells(bits, width, counts)
    return counts


def settle(
    picture: Bytes,
    backdrop: Backdrop,
    people: NDArray[np.bool_],
    clocks: Clocks,
    levels: tuple[int, int],
    seconds: tuple[float, float, float],
) -> int:
    """Brings the clocks, the cells' states and the model up to date, in place. Returns how many cells it learned.

    `levels` are the change by which a cell stirs, and the foreground pixels from which it may be learned again.
    `seconds` are the picture's period, and the stillness after which a cell is STILL, and is learned again.
    """
    arrays = (picture, backdrop.filled, people, backdrop.model, backdrop.cells, *clocks)
    return _native.settle(*arrays, levels, (*backdrop.gain, *seconds))


def count_colours(cutout: Cutout, zones: tuple[int, ...], counts: NDArray[np.float32]) -> None:
    """Adds to the `counts` (COLOUR_COUNTS, colour bins).

    `zones` are the depths at which the person ends, their surroundings begin, foreground begins to count, and all ends.
    """
    _native.count_colours(_arrays(cutout), zones, counts)


def matte(cutout: Cutout, least_depths: Bytes, edge_share: float, mask: Bits) -> None:
    """Adds the person to a mask.

    `least_depths` (likenesses, colour bins) has the depth beyond which a pixel of that kind is the person.
    Their edge is left out where it differs by less than `edge_share` of what a pixel beside it does.
    """
    _native.matte(_arrays(cutout), least_depths, edge_share, mask)


def _arrays(cutout: Cutout) -> tuple[object, ...]:
    picture, backdrop, clear, depths, affine = cutout
    numbers = (*backdrop.gain, backdrop.deviations / NOISE_STEPS, clear)
    return picture, backdrop.model, backdrop.foreground, backdrop.cells, depths, numbers, affine.ravel().tolist()
