"""Files of numbers: a 3x4 projection matrix by rows, HumanEva's list, or Surrey's. Labels may stand among them."""

import re

from ..camera import Camera
from . import labelled
from .values import camera_from_parts, camera_from_projection, pinhole


def read(text: str, name: str) -> list[Camera]:
    contour = text.startswith("CONTOUR")  # PMVS's heading, which promises a 3x4 matrix.
    text = re.sub(r"#.*|^\s*CONTOUR\b", "", text).replace("\N{MINUS SIGN}", "-")
    try:
        values = [float(word) for word in re.findall(r"[^\s,;\[\]\"]+", text)]
    except ValueError:
        return labelled.read(text, name)
    labelled.refuse_decimal_commas(text)
    if cameras := _read_surrey(values):
        return cameras
    if len(values) == 12:
        return [camera_from_projection(name, values)]
    if len(values) in (22, 25):  # Some files add the rotation again, as a vector.
        fx, fy, cx, cy, alpha = values[:5]
        matrix = [[fx, alpha * fx, cx], [0, fy, cy], [0, 0, 1]]
        return [camera_from_parts(name, matrix, values[10:19], values[19:22], values[5:10])]
    if not contour and (cameras := labelled.read_bare(text, values, name)):
        return cameras
    raise ValueError(
        f"it holds {len(values)} numbers; a 3x4 matrix has 12, K R t 21, a HumanEva file 22, and Surrey's more"
    )


def _read_surrey(values: list[float]) -> list[Camera]:
    """The number of cameras and of distortion terms, then a block for each camera. Cameras are numbered from 1."""
    if len(values) < 22 or values[1] not in (0, 1, 2) or not 1 <= values[0] <= 999:
        return []
    terms, extra = divmod(len(values) - 2 - 20 * int(values[0]), int(values[0]))
    if extra or terms not in (values[1], 1) or not values[0].is_integer():
        return []
    cameras = []
    for number, at in enumerate(range(2, len(values), 20 + terms), start=1):
        top, bottom, left, right, fx, fy, cx, cy, *rest = values[at : at + 20 + terms]
        matrix, size = pinhole(fx, fy, cx, cy), (right - left + 1, bottom - top + 1)
        cameras.append(camera_from_parts(str(number), matrix, rest[-12:-3], rest[-3:], rest[:terms], size))
    return cameras
