"""COLMAP's text model: cameras.txt holds the lenses, and images.txt the poses."""

import re
from collections import Counter
from pathlib import PurePosixPath

import numpy as np

from ..camera import Camera
from ..rotations import rotation_from_quaternion
from .values import UnreadFormat, camera_from_parts, numbers, pinhole

_PARAMETERS = {
    "SIMPLE_PINHOLE": 3,
    "PINHOLE": 4,
    "SIMPLE_RADIAL": 4,
    "RADIAL": 5,
    "OPENCV": 8,
    "FULL_OPENCV": 12,
    "OPENCV_FISHEYE": 8,
}
_LENS = re.compile(r"^(\d+) +([A-Z_]+) +(\d+) +(\d+) +(.+)$", re.MULTILINE)


def lists_lenses(text: str) -> bool:
    return bool(_LENS.search(text[:10_000]))


def read(texts: list[str]) -> list[Camera]:
    """A camera is named after its picture's folder if it has that to itself, and else after the picture."""
    if len(texts) < 2:
        raise ValueError("COLMAP's cameras.txt and images.txt must lie side by side")
    lens_text, pose_text = texts if lists_lenses(texts[0]) else texts[::-1]
    lenses = {found[1]: found.groups()[1:] for found in _LENS.finditer(lens_text)}
    lines = [line for line in pose_text.split("\n") if not line.startswith("#")]
    rows = [line.split(maxsplit=9) for line in lines[::2] if line.strip()]  # The line after each may be empty.
    folders, cameras = Counter(PurePosixPath(row[9]).parent.name for row in rows), []
    for row in rows:
        (model, width, height, listed), picture = lenses[row[8]], PurePosixPath(row[9].strip())
        if model not in _PARAMETERS:
            raise UnreadFormat(f"hullcap does not read COLMAP's {model} model, only {', '.join(_PARAMETERS)}")
        values = numbers(listed.split(), f"camera {row[8]}", _PARAMETERS[model])
        fx, fy, cx, cy, *distortion = (
            np.r_[values[0], values] if model.startswith("SIMPLE") or model == "RADIAL" else values
        )
        w, x, y, z, *translation = numbers(row[1:8], f"{picture}'s pose", 7)
        name = picture.parent.name if folders[picture.parent.name] == 1 and picture.parent.name else picture.stem
        matrix = pinhole(fx, fy, cx - 0.5, cy - 0.5)  # Its pixels' centres are at halves.
        rotation = rotation_from_quaternion(np.array([x, y, z, w]))
        cameras.append(
            camera_from_parts(name, matrix, rotation, translation, distortion, (width, height), "FISHEYE" in model)
        )
    return cameras
