"""Builds a checked camera from the numbers in a file. Each ValueError says what is wrong with them."""

from typing import Any, NamedTuple, get_args

import numpy as np

from ..camera import MAX_PICTURE_SIDE, Camera, Floats
from ..framing import Crop
from ..rotations import rotation_matrices

MAX_NAME_LENGTH = 255
_LEAST_FOCAL_PX = 1e-6


class Calibration(NamedTuple):
    cameras: list[Camera]
    units: str | None = None
    """The unit that its program usually writes."""
    unposed: tuple[str, ...] = ()
    """The names of cameras that it lists, but has not placed."""


class UnreadFormat(ValueError):
    """A file that is not malformed, but is of a kind that hullcap does not read."""


def pinhole(fx: float, fy: float, cx: float, cy: float) -> list[list[float]]:
    return [[fx, 0, cx], [0, fy, cy], [0, 0, 1]]


def numbers(value: Any, what: str, *counts: int) -> Floats:
    """A flat array of one of the given lengths."""
    try:
        array = np.array(value, float).ravel()
    except (TypeError, ValueError, OverflowError):
        raise ValueError(f"{what} is not a list of numbers") from None
    if value is None or len(array) not in counts:
        found = "is missing" if value is None else f"has {len(array)} numbers"
        raise ValueError(f"{what} {found}; it needs {' or '.join(map(str, counts))}")
    if not (np.abs(array) < 1e15).all():
        raise ValueError(f"{what} holds a value that is not a finite number")
    return array


def camera_from_parts(
    name: str,
    matrix: Any,
    rotation: Any,
    translation: Any,
    distortion: Any = None,
    size: Any = None,
    fisheye: bool = False,
    crop: Crop = "none",
) -> Camera:
    """`rotation` is a matrix or a Rodrigues vector; the rest is as in OpenCV."""
    if len(name) > MAX_NAME_LENGTH:
        raise ValueError(f"a camera's name has {len(name)} characters, and may have {MAX_NAME_LENGTH}")
    if crop not in get_args(Crop):
        raise ValueError(f"{name}'s crop is unknown")
    k = numbers(matrix, f"{name}'s camera matrix", 9).reshape(3, 3)
    if min(k[0, 0], k[1, 1]) < _LEAST_FOCAL_PX or not np.allclose([k[1, 0], *k[2]], [0, 0, 0, 1], atol=1e-6):
        raise ValueError(f"{name}'s camera matrix is not of the form [[fx, s, cx], [0, fy, cy], [0, 0, 1]]")
    r = numbers(rotation, f"{name}'s rotation", 3, 9)
    r = rotation_matrices(r) if len(r) == 3 else r.reshape(3, 3)
    if not np.allclose(r @ r.T, np.eye(3), atol=1e-2) or np.linalg.det(r) < 0:
        raise ValueError(f"{name}'s rotation matrix is not a rotation")
    t = numbers(translation, f"{name}'s translation", 3)
    counts = (4,) if fisheye else (0, 1, 2, 4, 5, 8, 12, 14)
    d = numbers(np.zeros(4) if distortion is None else distortion, f"{name}'s distortion", *counts)
    if d[8:].any():
        raise ValueError(f"{name} has thin-prism or tilt distortion; calibrate with at most 8 coefficients")
    if size is not None:
        width, height = numbers(size, f"{name}'s size", 2)
        if not (1 <= width <= MAX_PICTURE_SIDE and 1 <= height <= MAX_PICTURE_SIDE):
            raise ValueError(f"{name}'s size is {width:g}x{height:g}; each side must be 1 to {MAX_PICTURE_SIDE}")
        size = (round(width), round(height))
    return Camera(name, k, r, t, np.r_[d, np.zeros(8)][:8], fisheye, size, crop)


def camera_from_projection(name: str, values: Any) -> Camera:
    """Splits a 3x4 matrix, of any scale and sign, into K [R | t] by an RQ decomposition."""
    projection = numbers(values, f"{name}'s 3x4 matrix", 12).reshape(3, 4)
    if np.linalg.matrix_rank(projection[:, :3]) < 3:
        raise ValueError(f"{name}'s 3x4 matrix is singular")
    projection *= np.sign(np.linalg.det(projection[:, :3]))
    q, r = np.linalg.qr(projection[::-1, :3].T)
    matrix, rotation = r.T[::-1, ::-1], q.T[::-1]
    signs = np.sign(matrix.diagonal())
    matrix, rotation = matrix * signs, rotation * signs[:, None]
    return camera_from_parts(name, matrix / matrix[2, 2], rotation, np.linalg.solve(matrix, projection[:, 3]))
