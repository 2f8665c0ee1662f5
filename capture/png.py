"""Plain PNG masks, which are most of a replay's work, through libdeflate: several times as quick as OpenCV."""

import struct
import zlib

import cv2
import deflate
import numpy as np
from numpy.typing import NDArray

from ..config.camera import MAX_PICTURE_SIDE
from ..kernels.pictures.masks import unfilter_png

_START = b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR"
_PIXEL_BITS = {b"\1\0\0\0\0": 1, b"\x08\0\0\0\0": 8, b"\x08\2\0\0\0": 24}
"""By the end of the header: black and white, grey and RGB, none interlaced."""
_SAMPLED_ROWS = 64  # Tell whether an RGB picture is all grey, as most masks are.


def decode_plain_png(data: bytes) -> NDArray[np.uint8] | None:
    """In grey, in 0 and 1, or in blue, green and red. None for anything unusual, transparent, turned or damaged."""
    if not data.startswith(_START) or not (bits := _PIXEL_BITS.get(data[24:29])):
        return None
    width, height = struct.unpack_from(">II", data, len(_START))
    if not 0 < min(width, height) <= max(width, height) <= MAX_PICTURE_SIDE:
        return None
    row_bytes = 1 + (width * bits + 7) // 8
    try:
        inflated = deflate.zlib_decompress(_image_data(data), height * row_bytes)
        rows = np.frombuffer(inflated, np.uint8).reshape(height, row_bytes)
        unfilter_png(rows, max(1, bits // 8))
    except (ValueError, struct.error, deflate.DeflateError):
        return None
    if bits == 24:
        picture = rows[:, 1:].reshape(height, width, 3)
        sample = picture[:: max(1, height // _SAMPLED_ROWS)]
        if all(np.array_equal(sample[..., 0], sample[..., channel]) for channel in (1, 2)):
            return np.asarray(cv2.cvtColor(picture, cv2.COLOR_RGB2GRAY), np.uint8)
        return np.asarray(cv2.cvtColor(picture, cv2.COLOR_RGB2BGR, picture), np.uint8)
    return np.unpackbits(rows[:, 1:], 1, width) if bits == 1 else rows[:, 1:]


def _image_data(data: bytes) -> bytes:
    at, parts, kind = 8, [], b""
    while kind != b"IEND":
        size, kind = struct.unpack_from(">I4s", data, at)
        end = at + 8 + size
        if kind in (b"tRNS", b"eXIf") or zlib.crc32(data[at + 4 : end]) != struct.unpack_from(">I", data, end)[0]:
            raise ValueError(kind)
        if kind == b"IDAT":
            parts.append(data[at + 8 : end])
        at = end + 4
    return b"".join(parts)
