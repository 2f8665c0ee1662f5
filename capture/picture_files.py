"""Reads one picture file. Its header is checked before anything is decoded."""

import io
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

import cv2
import numpy as np
from numpy.typing import NDArray

from ..config.camera import MAX_PICTURE_SIDE
from .png import decode_plain_png

Image = NDArray[Any]
"""(rows, columns), or (rows, columns, 3) in blue, green, red order."""

MAX_FILE_BYTES = 256 << 20
_FORMATS = ("PNG", "JPEG", "BMP", "TIFF", "PPM", "WEBP")
_ORIENTATION_TAG = 274
_UPRIGHT = {2: (0, True), 3: (2, False), 4: (2, True), 5: (3, True), 6: (3, False), 7: (1, True), 8: (1, False)}
"""By EXIF orientation: the quarter turns anticlockwise, and whether to mirror it then."""
_DAMAGED = "it is damaged, or not a picture"


class Tagged(np.ndarray):
    """A picture of which its file says more. Anything that is worked out from it is a plain picture again."""

    palette: NDArray[np.uint8] | None = None
    """(256, 3): the colours that its values stand for."""
    stored: Image | None = None
    """As it was before its EXIF orientation turned it on its side."""


def read_mask_picture(path: str | Path) -> Image:
    """Grey, in colour or with a palette; or its alpha, if any of it is transparent. Raises OSError with the cause."""
    data = _bytes_of(path)
    plain = decode_plain_png(data)
    return _decoded(data, _decode_mask) if plain is None else plain


def read_colour_picture(path: str | Path) -> Image:
    """Raises OSError with the cause."""
    return _decoded(_bytes_of(path), lambda data, header: _by_opencv(data, cv2.IMREAD_COLOR))


def _bytes_of(path: str | Path) -> bytes:
    try:
        if (file := Path(path)).stat().st_size <= MAX_FILE_BYTES:
            return file.read_bytes()
    except OSError as error:
        raise OSError(error.strerror) from None
    raise OSError(f"it has over {MAX_FILE_BYTES >> 20} MB")


def _decoded(data: bytes, decode: Callable[[bytes, Any], Image]) -> Image:
    from PIL import Image as pillow

    pillow.MAX_IMAGE_PIXELS = None  # Ours is the lower limit, and says why.
    try:
        with warnings.catch_warnings(action="ignore"), pillow.open(io.BytesIO(data), formats=_FORMATS) as header:
            width, height = header.size
            if max(width, height) <= MAX_PICTURE_SIDE:
                orientation = _orientation(header)
                image = decode(data, header)
                return image if header.format == "TIFF" else _upright(image, orientation)  # Both libraries turn those.
    except Exception:  # Pillow's readers raise many kinds on damaged files.
        raise OSError(_DAMAGED) from None
    raise OSError(f"it is {width}x{height}, and a side may have at most {MAX_PICTURE_SIDE} pixels")


def _orientation(header: Any) -> int:
    from PIL import Image as pillow

    try:
        exif = pillow.Exif()
        exif.load(header.info.get("exif", b""))
        return int(exif.get(_ORIENTATION_TAG, 1))
    except Exception:  # The picture itself may be whole.
        return 1


def _upright(image: Image, orientation: int) -> Image:
    if orientation not in _UPRIGHT:
        return image
    turns, mirrored = _UPRIGHT[orientation]
    shown = np.ascontiguousarray(np.rot90(image, turns)[:, :: -1 if mirrored else 1]).view(Tagged)
    shown.palette, shown.stored = getattr(image, "palette", None), image if turns % 2 else None
    return shown


def _by_opencv(data: bytes, flags: int) -> Image:
    ignoring = cv2.IMREAD_IGNORE_ORIENTATION * (flags != cv2.IMREAD_UNCHANGED)  # That one ignores it anyway.
    if (image := cv2.imdecode(np.frombuffer(data, np.uint8), flags | ignoring)) is None:
        raise OSError(_DAMAGED)
    return image


def _decode_mask(data: bytes, header: Any) -> Image:
    if header.mode == "P":
        return _with_palette(header)
    if header.format in ("JPEG", "MPO"):  # Grey is much the quickest, and its colours are not exact anyway.
        return _by_opencv(data, cv2.IMREAD_GRAYSCALE)
    image = _by_opencv(data, cv2.IMREAD_UNCHANGED)
    if image.ndim == 2 or image.shape[2] == 3:
        return image
    opaque = np.iinfo(image.dtype).max if image.dtype.kind in "ui" else 1
    return image[..., -1] if image[..., -1].min() < opaque else np.ascontiguousarray(image[..., :-1]).squeeze()


def _with_palette(header: Any) -> Image:
    indices, colours = np.asarray(header), np.reshape(header.getpalette() or [], (-1, 3))
    palette, alphas = np.zeros((256, 3), np.uint8), np.full(256, 255, np.uint8)
    palette[: len(colours)] = colours[:, ::-1]
    if isinstance(clear := header.info.get("transparency"), bytes):
        alphas[: len(clear)] = list(clear)
    elif clear is not None:
        alphas[clear] = 0
    if (alphas[np.flatnonzero(np.bincount(indices.ravel()))] < 255).any():
        palette[:] = alphas[:, None]
    tagged = indices.view(Tagged)
    tagged.palette = palette
    return tagged
