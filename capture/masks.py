"""Tells the person from the rest in a picture that is already a mask, however it was saved."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import cv2
import numpy as np
from numpy.typing import NDArray

from ..kernels.pictures.masks import Mask, pack
from .png import decode_plain_png

Image = NDArray[Any]
"""(rows, columns), or (rows, columns, 3) in blue, green, red order."""

MAX_FILE_BYTES = 256 << 20
_DARKEST_PERSON = 24  # Of 255. Below this, and above 1, is the noise of a compressed empty picture.


def _read_picture(path: str | Path, decode: Callable[[bytes], Image | None]) -> Image:
    """Raises OSError, with the cause as its text, where the file is no picture."""
    try:
        data = Path(path).read_bytes() if Path(path).stat().st_size <= MAX_FILE_BYTES else b""
        image = decode(data)
    except cv2.error:
        image = None
    except OSError as error:
        raise OSError(error.strerror) from None
    if image is None:
        raise OSError("it is damaged, too large, or not a picture")
    return image


def _decode_colour(data: bytes) -> Image | None:
    return cv2.imdecode(np.frombuffer(data, np.uint8), cv2.IMREAD_COLOR | cv2.IMREAD_IGNORE_ORIENTATION)


def _decode_mask(data: bytes) -> Image | None:
    if (plain := decode_plain_png(data)) is not None:
        return plain
    if data.startswith(b"\x89PNG"):
        may_have_alpha = data[25:26] in (b"\4", b"\6") or b"tRNS" in data[: data.find(b"IDAT")]
    else:
        may_have_alpha = data.startswith((b"II*", b"MM\0*")) or (data.startswith(b"BM") and data[28:29] == b" ")
    # Decoding straight to grey is quickest, but drops an alpha channel.
    flags = cv2.IMREAD_UNCHANGED if may_have_alpha else cv2.IMREAD_ANYDEPTH | cv2.IMREAD_IGNORE_ORIENTATION
    return cv2.imdecode(np.frombuffer(data, np.uint8), flags)


def read_mask_picture(path: str | Path) -> Image:
    """A mask file as one channel: its alpha, if any of it is transparent."""
    image = _read_picture(path, _decode_mask)
    if image.ndim == 2:
        return image
    opaque = np.iinfo(image.dtype).max if image.dtype.kind in "ui" else 1
    return (
        image[..., 3]
        if image.shape[2] == 4 and image[..., 3].min() < opaque
        else cv2.cvtColor(image, cv2.COLOR_BGR2GRAY)
    )


def read_colour_picture(path: str | Path) -> Image:
    return _read_picture(path, _decode_colour)


def looks_like_mask(image: Image) -> bool:
    """Whether nearly all of a grey picture is at its darkest or its brightest."""
    sample = image[::4, ::4] / max(image.max(), 1)
    return bool(image.max() < _DARKEST_PERSON or np.mean((sample < 0.1) | (sample > 0.9)) > 0.93)


def threshold(image: Image) -> Mask:
    """Cuts at half the brightest value, which serves 0/1, 0/255, 16-bit and coloured masks alike.

    Where most of the picture's edge is bright, the person is what is dark.
    """
    row_peaks = image.max(axis=1)
    peak = row_peaks.max()
    cut = max(peak, 1) / 2 if image.dtype.kind == "f" else peak // 2 if peak == 1 or peak >= _DARKEST_PERSON else peak
    edge = np.concatenate([image[0, ::8], image[-1, ::8], image[::8, 0], image[::8, -1]])
    if 3 * np.count_nonzero(edge > cut) > 2 * len(edge):
        return pack(image <= cut)
    if not len(rows := np.flatnonzero(row_peaks > cut)):
        return Mask(image.shape[::-1], (0, 0, 0, 0), b"")
    band = image[rows[0] : rows[-1] + 1]  # Only the person's box is read again.
    columns = np.flatnonzero(band.max(axis=0) > cut)
    left = int(columns[0]) // 8 * 8
    box = band[:, left : int(columns[-1]) // 8 * 8 + 8] > cut
    return Mask(image.shape[::-1], (left, int(rows[0]), *box.shape[::-1]), np.packbits(box, 1, "little").tobytes())
