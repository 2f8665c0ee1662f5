"""Writes a picture that a command has made."""

from pathlib import Path

import cv2
import numpy as np

from ..config.errors import InputError


def write_picture(path: Path, picture: object) -> None:
    """SVG text, or an array to be written as PNG."""
    if not isinstance(picture, str) and path.suffix.lower() != ".png":
        raise InputError(f"{path}: end the name with .png")
    try:
        path.write_bytes(
            picture.encode() if isinstance(picture, str) else cv2.imencode(".png", np.asarray(picture))[1].tobytes()
        )
    except OSError as error:
        raise InputError(f"{path}: cannot write it: {error.strerror}") from None
