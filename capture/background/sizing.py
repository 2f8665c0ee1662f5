"""Brings a picture of the empty room to the size of the camera's other pictures."""

import cv2
import numpy as np

from ...config.errors import InputError
from ..picture_files import Image

_PADDING_PX = 16  # Encoders round a side up or down to a multiple of at most this, at the right or the bottom.
_ASPECT_PX = 2


def resized_room(room: Image, size: tuple[int, int], source: str) -> Image:
    """Raises InputError if it cannot be the same view."""
    (width, height), stored = size, getattr(room, "stored", None)
    for picture in (room,) if stored is None else (room, stored):
        rows, columns = picture.shape[:2]
        if (columns, rows) == size:
            return picture
        if max(abs(columns - width), abs(rows - height)) <= _PADDING_PX and (columns == width or rows == height):
            missing = (0, max(height - rows, 0)), (0, max(width - columns, 0)), (0, 0)
            return np.pad(np.asarray(picture)[:height, :width], missing, "edge")
        if abs(rows * width / columns - height) <= _ASPECT_PX:
            return cv2.resize(picture, size, interpolation=cv2.INTER_AREA if columns > width else cv2.INTER_LINEAR)
    raise InputError(
        f"{source}: this background is {room.shape[1]}x{room.shape[0]}, but the pictures are {width}x{height}; "
        "film the empty room with the same settings"
    )
