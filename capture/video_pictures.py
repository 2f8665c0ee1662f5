"""Turns a decoded frame into the picture that its camera was calibrated on."""

import math
from functools import partial
from typing import Any

import cv2
import numpy as np

from ..config.camera import MAX_PICTURE_SIDE, Camera
from .masks import Image
from .shrinking import as_shrunk, shrunk_planes, step_for, values_of

_FOCAL_WEIGHT = 0.5  # Against the principal point's, which is also right where a file's pixel aspect is a mistake.
_TURNS = {1: cv2.ROTATE_90_COUNTERCLOCKWISE, 2: cv2.ROTATE_180, 3: cv2.ROTATE_90_CLOCKWISE}


def picture_of(
    frame: Any, colour: bool, pixel_aspect: float = 1.0, camera: Camera | None = None, shrink: bool = False
) -> Image:
    """As a player shows it: turned as its tag says, and with square pixels unless `camera` has the stored ones.

    With `shrink`, a large colour picture is `Shrunk` where that is quicker.
    """
    width = shown_width(frame, pixel_aspect, camera)
    if shrink and width == frame.width and (pixels := shrunk_planes(frame)) is not None:
        step, pixels = step_for(frame.width, frame.height), _turned(pixels, frame)
        size = step * pixels.shape[1], step * pixels.shape[0]
        return as_shrunk(pixels, step, size, partial(picture_of, frame, colour))
    picture = _pixels(frame, colour)
    if width != frame.width:
        exact = not frame.format.name.startswith(("yuv", "nv"))  # Its values may be labels, which must not be mixed.
        method = cv2.INTER_NEAREST_EXACT if exact else cv2.INTER_LINEAR
        picture = cv2.resize(picture, (width, frame.height), interpolation=method)
    return _turned(picture if colour else np.ascontiguousarray(picture), frame)


def _turned(picture: Image, frame: Any) -> Image:
    quarters = round(frame.rotation / 90) % 4
    return cv2.rotate(picture, _TURNS[quarters]) if quarters else picture


def shown_width(frame: Any, pixel_aspect: float, camera: Camera | None) -> int:
    """The width to which a frame is stretched before it is turned."""
    width = round(frame.width * pixel_aspect)
    if width == frame.width or not 0 < width <= MAX_PICTURE_SIDE:
        return frame.width
    if camera is None or not (camera.size or camera.matrix[:2, 2].all()):  # It is yet to be calibrated.
        return width
    across, down = (1, 0) if round(frame.rotation / 90) % 2 else (0, 1)
    calibrated = camera.picture_size[across] / camera.picture_size[down]
    focal = abs(camera.matrix[across, across] / camera.matrix[down, down])

    def misfit(columns: int) -> float:
        shape, lens = abs(math.log(columns / frame.height / calibrated)), abs(math.log(focal * width / columns))
        return lens if camera.crop != "none" else shape if camera.size else shape + _FOCAL_WEIGHT * lens

    return min(frame.width, width, key=misfit)


def _pixels(frame: Any, colour: bool) -> Image:
    """FFmpeg's conversions to grey round and dither, which would change a label's value."""
    name = frame.format.name
    if name == "pal8":
        palette = np.frombuffer(frame.planes[1], np.uint8).reshape(1, -1, 4)
        colours = cv2.cvtColor(palette, cv2.COLOR_BGRA2BGR if colour else cv2.COLOR_BGRA2GRAY)[0]
        return colours[_first_plane(frame, "u1")]
    if colour:
        return frame.to_ndarray(format="bgr24")
    if name.startswith("gray") and name[4:-2].isdigit():
        return _first_plane(frame, ">u2" if name.endswith("be") else "<u2").astype(np.uint16)
    if frame.format.is_rgb:
        return cv2.cvtColor(frame.to_ndarray(format="bgr24"), cv2.COLOR_BGR2GRAY)
    return frame.to_ndarray(format="gray")


def _first_plane(frame: Any, dtype: str) -> Image:
    if frame.planes[0].line_size < 0:  # AVI stores its rows from the bottom up.
        return frame.to_ndarray()[0] if frame.format.name == "pal8" else frame.to_ndarray()
    return values_of(frame.planes[0], dtype)
