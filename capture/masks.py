"""Tells the person from the rest in a picture that is already a mask, however it was saved."""

from pathlib import Path
from typing import Any

import cv2
import numpy as np
from numpy.typing import NDArray

from ..kernels.masks import Mask, pack

Image = NDArray[Any]
"""(rows, columns), or (rows, columns, 3) in blue, green, red order."""

MAX_FILE_BYTES = 256 << 20
_DARKEST_PERSON = 24  # Of 255. Below this, and above 1, is the noise of a compressed empty picture.


def read_picture(path: str | Path, flags: int) -> Image:
    """Raises OSError, with the cause as its text, where the file is no picture."""
    try:
        data = Path(path).read_bytes() if Path(path).stat().st_size <= MAX_FILE_BYTES else b""
        image = cv2.imdecode(np.frombuffer(data, np.uint8), flags)
    except cv2.error:
        image = None
    except OSError as error:
        raise OSError(error.strerror) from None
    if image is None:
        raise OSError("it is damaged, too large, or not a picture")
    return image


def read_mask_picture(path: str | Path) -> Image:
    """A mask file as one channel."""
    return read_picture(path, cv2.IMREAD_ANYDEPTH | cv2.IMREAD_IGNORE_ORIENTATION)


def read_colour_picture(path: str | Path) -> Image:
    return read_picture(path, cv2.IMREAD_COLOR | cv2.IMREAD_IGNORE_ORIENTATION)


def threshold(image: Image) -> Mask:
    """Cuts at half the brightest value, which serves 0/1, 0/255, 16-bit and coloured masks alike."""
    peak = image.max()
    if image.dtype.kind == "f":
        return pack(image > max(peak, 1) / 2)
    return pack(image > (peak // 2 if peak == 1 or peak >= _DARKEST_PERSON else peak))
