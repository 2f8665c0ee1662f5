"""Silhouettes, cropped and packed to a bit a pixel."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from .. import _native

unfilter_png = _native.unfilter_png
_SPECK_SHARE = 0.03  # A head that has come apart from its body has twice as much.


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
    first, top, last, bottom = _native.bounds_of(packed)
    box = (8 * first, top, min(8 * last, size[0]) - 8 * first, bottom - top)
    return Mask(size, box, packed[top:bottom, first:last].tobytes())


def unpack_box(mask: Packed) -> NDArray[np.uint8]:
    """(rows, columns) of ones and zeros."""
    _, _, columns, rows = mask.box
    return np.unpackbits(np.frombuffer(mask.bits, np.uint8).reshape(rows, (columns + 7) // 8), 1, columns, "little")


def unpack(mask: Packed) -> NDArray[np.bool_]:
    """The whole picture (rows, columns)."""
    left, top, columns, rows = mask.box
    picture = np.zeros(mask.size[::-1], bool)
    picture[top : top + rows, left : left + columns] = unpack_box(mask)
    return picture


def convex_outline(mask: Packed, least_share: float = _SPECK_SHARE) -> NDArray[np.int32]:
    """The corners (n, 2), as x and y, of the convex hull of the parts with this share of the largest one's area."""
    return _native.convex_outline(mask.bits, *mask.box[2:], least_share) + np.array(mask.box[:2], np.int32)


def union(first: Packed, second: Packed) -> Mask:
    """Of two masks of one picture."""
    boxes = np.array([mask.box for mask in (first, second) if mask.bits] or [(0, 0, 0, 0)])
    (left, top), (right, bottom) = boxes[:, :2].min(0).tolist(), (boxes[:, :2] + boxes[:, 2:]).max(0).tolist()
    window = np.zeros((bottom - top, right - left), np.uint8)
    for mask in (mask for mask in (first, second) if mask.bits):
        x, y, columns, rows = mask.box
        window[y - top : y - top + rows, x - left : x - left + columns] |= unpack_box(mask)
    return Mask(first.size, (left, top, right - left, bottom - top), np.packbits(window, 1, "little").tobytes())
