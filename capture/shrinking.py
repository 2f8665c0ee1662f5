"""Large pictures at the size at which the network's helpers work on them."""

import math
from collections.abc import Callable
from functools import cache
from typing import Any

import cv2
import numpy as np
from numpy.typing import NDArray

from ..config.camera import Floats

MOST_PIXELS = 1_000_000
"""So 720p stays, 1080p is halved and 4K is divided by three. The network's mask is coarser than that anyway."""

_PLANAR_FORMATS = {f"{kind}{chroma}p" for kind in ("yuv", "yuvj") for chroma in (420, 422, 444)}
_PROBES = np.array([[60, 128, 128], [190, 128, 128], [128, 90, 128], [128, 166, 128], [128, 128, 90], [128, 128, 166]])
_PROBE_SIDE = 16


class Shrunk(np.ndarray):
    """A colour picture whose pixels each stand for `step` by `step` of the camera's."""

    step: int
    full_size: tuple[int, int]
    full: Callable[[], NDArray[np.uint8]]
    """Gives the camera's own picture, which may take time."""


def step_for(width: int, height: int) -> int:
    return math.ceil(math.sqrt(width * height / MOST_PIXELS))


def size_of(picture: NDArray[Any]) -> tuple[int, int]:
    """The camera's own width and height."""
    return picture.full_size if isinstance(picture, Shrunk) else (picture.shape[1], picture.shape[0])


def full_picture(picture: NDArray[Any]) -> NDArray[Any]:
    return picture.full() if isinstance(picture, Shrunk) else picture


def as_shrunk(pixels: Any, step: int, full_size: tuple[int, int], full: Callable[[], Any]) -> Shrunk:
    picture = pixels.view(Shrunk)
    picture.step, picture.full_size, picture.full = step, full_size, full
    return picture


def shrunk(picture: NDArray[np.uint8]) -> Shrunk:
    if isinstance(picture, Shrunk):
        return picture
    width, height = size_of(picture)
    step = step_for(width, height)
    whole = picture[: height - height % step, : width - width % step]
    pixels = np.ascontiguousarray(_resized(whole, (width // step, height // step)))
    return as_shrunk(pixels, step, (width, height), lambda: picture)


def shrunk_planes(frame: Any) -> NDArray[np.uint8] | None:
    """Shrinks a decoded frame before it is converted, for half the work. None if that is not for this frame."""
    step = step_for(frame.width, frame.height)
    if step == 1 or frame.width % step or frame.height % step or frame.format.name not in _PLANAR_FORMATS:
        return None
    if min(plane.line_size for plane in frame.planes) < 0:
        return None
    size = frame.width // step, frame.height // step
    matrix = _colours_from_planes(frame.format.name, frame.colorspace, frame.color_range)
    return np.asarray(cv2.transform(cv2.merge([_resized(values_of(p), size) for p in frame.planes]), matrix), np.uint8)


def _resized(pixels: NDArray[np.uint8], size: tuple[int, int]) -> Any:
    """OpenCV averages quickly only by whole factors."""
    rows, columns = pixels.shape[:2]
    if (columns, rows) == size:
        return pixels
    whole = not (columns % size[0] or rows % size[1])
    return cv2.resize(pixels, size, interpolation=cv2.INTER_AREA if whole else cv2.INTER_LINEAR)


def values_of(plane: Any, dtype: str = "u1") -> NDArray[Any]:
    """A decoded frame's plane (rows, columns), without a copy. Its rows must run downwards."""
    rows = np.frombuffer(plane, np.uint8, plane.height * plane.line_size).reshape(plane.height, -1)
    return rows.view(dtype)[:, : plane.width]


@cache
def _colours_from_planes(format_name: str, colour_space: int, colour_range: int) -> Floats:
    """(3, 4), measured on FFmpeg's own conversion, so that it agrees with the empty room's pictures."""
    import av

    colours = []
    for probe in _PROBES:
        frame: Any = av.VideoFrame(_PROBE_SIDE, _PROBE_SIDE, format_name)
        frame.colorspace, frame.color_range = colour_space, colour_range
        for plane, value in zip(frame.planes, probe, strict=True):
            plane.update(bytes([value]) * plane.buffer_size)
        colours.append(frame.to_ndarray(format="bgr24").mean((0, 1)))
    return np.linalg.lstsq(np.c_[_PROBES, np.ones(len(_PROBES))], np.array(colours))[0].T
