"""The unknowns of the bundle adjustment, and what is observed of them."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ...config.camera import Floats
from ...config.rotations import rotation_matrices
from .options import LENS

POSE, LENS_TERMS, OFFSET, READOUT = slice(0, 6), slice(6, 13), 13, slice(14, 16)
"""A camera's unknowns. The readout is across and down, since a phone's picture may have been turned."""
FOCAL, RADIAL = LENS_TERMS.start, slice(10, 13)
UNKNOWNS, SHAPE_TERMS = READOUT.stop, 5


class View(NamedTuple):
    """One camera's sighting of the board at a moment."""

    camera: int
    moment: int
    places: Floats
    """(n, 3): corners on the board."""
    pixels: Floats
    velocities: Floats
    accelerations: Floats
    """Each (n, 2), in pixels and seconds."""
    lag_s: float = 0.0
    """The moment's time, less the sighting's by its own camera's clock."""
    doubt_px: float = 0.0
    """The error of carrying the corners to the moment."""
    behind: bool = False


@dataclass(frozen=True)
class Bundle:
    sizes: list[tuple[int, int]]
    camera_from_world: Floats
    """(cameras, 4, 4). The first is held."""
    lenses: Floats
    """(cameras, 7): log fx, log (fy / fx), cx, cy, k1, k2, k3."""
    offsets_s: Floats
    """(cameras,): what is added to each one's times."""
    readouts_s: Floats
    """(cameras, 2)."""
    world_from_board: Floats
    """(moments, 4, 4)."""
    shape: Floats = field(default_factory=lambda: np.zeros(SHAPE_TERMS))
    """The board's thickness in metres, the share by which its print is stretched, and its curvatures in 1/m."""


def optics(lens: Floats) -> tuple[Floats, Floats]:
    """OpenCV's camera matrix and distortion coefficients."""
    fx, fy = np.exp([lens[0], lens[0] + lens[1]])
    return np.array([[fx, 0, lens[2]], [0, fy, lens[3]], [0, 0, 1]]), np.r_[lens[4:6], 0, 0, lens[6]]


def ideal_lens(size: tuple[int, int], focal: float = LENS.focal) -> Floats:
    return np.array([np.log(focal * max(size)), 0, (size[0] - 1) / 2, (size[1] - 1) / 2, 0, 0, 0])


def project(points: Floats, lens: Floats) -> Floats:
    """Pixels (..., 2) of points (..., 3) in the camera's frame."""
    ideal = points[..., :2] / np.maximum(points[..., 2:], 1e-3)
    squared = (ideal**2).sum(-1, keepdims=True)
    gain = 1 + squared * (lens[4] + squared * (lens[5] + squared * lens[6]))
    return ideal * gain * np.exp([lens[0], lens[0] + lens[1]]) + lens[2:4]


def transformed(poses: Floats, points: Floats) -> Floats:
    """(..., n, 3) from poses (..., 4, 4) and points (..., n, 3)."""
    return points @ np.swapaxes(poses[..., :3, :3], -1, -2) + poses[..., None, :3, 3]


def poses_of(vectors: Floats) -> Floats:
    """(n, 4, 4) from rotation vectors and translations (n, 6)."""
    poses = np.tile(np.eye(4), (len(vectors), 1, 1))
    poses[:, :3, :3], poses[:, :3, 3] = rotation_matrices(vectors[:, :3]), vectors[:, 3:]
    return poses
