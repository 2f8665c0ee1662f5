"""Silhouettes, cropped and packed to a bit a pixel."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from .. import _native

unfilter_png = _native.unfilter_png


class Packed(Protocol):
    """A packed silhouette. The protocol's silhouette message is one, and is carved without a copy."""

    @property
    def size(self) -> tuple[int, int]:
        """The whole picture's width and height."""
        ...

    @property
    def box(self) -> tuple[int, int, int, int]:
        """Left, top, columns and rows of the part that holds the silhouette."""
        ...

    @property
    def bits(self) -> bytes:
        """The box's rows, each padded to whole bytes, the leftmost pixel in the lowest bit."""
        ...


@dataclass(frozen=True)
class Mask:
    size: tuple[int, int]
    box: tuple[int, int, int, int]
    bits: bytes


def pack(picture: NDArray[np.bool_] | NDArray[np.uint8]) -> Mask:
    """Packs a picture (rows, columns) in which everything but zero is the person."""
    return crop(np.packbits(picture, axis=1, bitorder="little"), picture.shape[1])


def crop(packed: NDArray[np.uint8], width: int) -> Mask:
    """Crops a whole picture whose rows are packed already."""
    size = (width, len(packed))
    rows = np.flatnonzero(packed.max(axis=1))
    if not len(rows):
        return Mask(size, (0, 0, 0, 0), b"")
    top, bottom = int(rows[0]), int(rows[-1]) + 1
    columns = np.flatnonzero(packed[top:bottom].max(axis=0))
    first, last = int(columns[0]), int(columns[-1]) + 1
    box = (8 * first, top, min(8 * last, size[0]) - 8 * first, bottom - top)
    return Mask(size, box, packed[top:bottom, first:last].tobytes())


def unpack(mask: Packed) -> NDArray[np.bool_]:
    """The whole picture (rows, columns)."""
    left, top, columns, rows = mask.box
    packed = np.frombuffer(mask.bits, np.uint8).reshape(rows, (columns + 7) // 8)
    picture = np.zeros(mask.size[::-1], bool)
    picture[top : top + rows, left : left + columns] = np.unpackbits(packed, 1, columns, "little")
    return picture
