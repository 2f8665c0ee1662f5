"""The camera model: OpenCV's, in float64. A pixel's centre is at whole coordinates."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .errors import InputError
from .rotations import rotation_matrices

Floats = NDArray[Any]
"""Floating-point numbers, float64 unless said otherwise."""
Placement = tuple[float, ...]
"""A camera's rotation vector, and then its translation."""

MIN_PICTURE_SIDE, MAX_PICTURE_SIDE = 16, 8192
NEAR_M = 0.05
"""Nothing closer than this to a camera's plane is seen."""
MAX_RADIUS = 8.0
"""Nor anything farther off its axis than this tangent, which is 83 degrees."""


@dataclass(frozen=True, eq=False)
class Camera:
    """A calibrated camera: `x_camera = rotation @ x_world + translation`; x right, y down, z ahead."""

    name: str
    matrix: Floats
    """(3, 3), in pixels. It may have skew."""
    rotation: Floats
    """(3, 3)."""
    translation: Floats
    """(3,), in metres once the studio has been loaded."""
    distortion: Floats = field(default_factory=lambda: np.zeros(8))
    """(8,): k1 k2 p1 p2 k3 k4 k5 k6, or a fisheye's k1 k2 k3 k4 and zeros."""
    fisheye: bool = False
    size: tuple[int, int] | None = None
    """Width and height in pixels, where known."""

    @property
    def centre(self) -> Floats:
        return -self.rotation.T @ self.translation

    def in_world(self, metres_per_unit: float, world_from_file: Floats) -> Self:
        """The same camera, in a world that is scaled to metres and then turned."""
        return replace(self, rotation=self.rotation @ world_from_file.T, translation=self.translation * metres_per_unit)

    def placed(self, camera_from_world: Placement) -> Self:
        pose = np.array(camera_from_world)
        return replace(self, rotation=rotation_matrices(pose[:3]), translation=pose[3:])

    def for_pictures(self, size: tuple[int, int], source: object) -> Self:
        """This camera as it applies to pictures of `size`. `source` names one of them in an error.

        They may be scaled from the calibrated size, or lack a few rows or columns at the bottom or right, as when
        an encoder rounds 1088 down to 1080.
        """
        found = f"{source}: camera {self.name}'s picture is {size[0]}x{size[1]}"
        if not MIN_PICTURE_SIDE <= min(size) <= max(size) <= MAX_PICTURE_SIDE:
            raise InputError(f"{found}; a side must have {MIN_PICTURE_SIDE} to {MAX_PICTURE_SIDE} pixels")
        if not self.size:
            cx, cy = self.matrix[:2, 2]
            if not (0.3 < cx / size[0] < 0.7 and 0.3 < cy / size[1] < 0.7):
                raise InputError(
                    f"{found}, but its calibration has the picture's centre near ({cx:.0f}, {cy:.0f}). "
                    "Give the camera the `size` that it was calibrated for, in the studio file"
                )
            return replace(self, size=size)
        short = np.subtract(self.size, size)
        if not short.all() and np.abs(short).max() <= min(16, 0.02 * min(size)):
            return replace(self, size=size)
        x_scale, y_scale = np.divide(size, self.size)
        if abs(x_scale * self.size[1] - size[1]) > 2:
            cause = (
                "it may be turned a quarter" if size == self.size[::-1] else "another aspect ratio means another crop"
            )
            raise InputError(f"{found}, but it is calibrated for {self.size[0]}x{self.size[1]}: {cause}")
        scaling = np.array([[x_scale, 0, (x_scale - 1) / 2], [0, y_scale, (y_scale - 1) / 2], [0, 0, 1]])
        return replace(self, matrix=scaling @ self.matrix, size=size)

    def distort(self, ideal: Floats) -> Floats:
        """Pixels (..., 2) from ideal normalised coordinates (..., 2)."""
        x, y, k = ideal[..., 0], ideal[..., 1], self.distortion
        r2 = x * x + y * y
        if self.fisheye:
            radius = np.sqrt(np.maximum(r2, 1e-24))
            angle = np.arctan(radius)
            gain = angle * (1 + angle**2 * (k[0] + angle**2 * (k[1] + angle**2 * (k[2] + angle**2 * k[3])))) / radius
            x, y = x * gain, y * gain
        elif k.any():
            gain = (1 + r2 * (k[0] + r2 * (k[1] + r2 * k[4]))) / (1 + r2 * (k[5] + r2 * (k[6] + r2 * k[7])))
            gain = gain + 2 * (k[2] * y + k[3] * x)
            x, y = x * gain + k[3] * r2, y * gain + k[2] * r2
        return np.stack([x, y], axis=-1) @ self.matrix[:2, :2].T + self.matrix[:2, 2]

    def undistort(self, pixels: Floats) -> Floats:
        """The inverse of `distort`, by fixed-point iteration."""
        inverse = np.linalg.inv(self.matrix[:2, :2]).T
        ideal = (pixels - self.matrix[:2, 2]) @ inverse
        for _ in range(8 if self.fisheye or self.distortion.any() else 0):
            ideal = np.clip(ideal + (pixels - self.distort(ideal)) @ inverse, -MAX_RADIUS, MAX_RADIUS)
        return ideal

    def project(self, points: ArrayLike) -> Floats:
        """Pixels (..., 2) of world points (..., 3); NaN behind the camera or beyond its lens model."""
        local = np.asarray(points, float) @ self.rotation.T + self.translation
        ideal = local[..., :2] / np.where(local[..., 2:] > NEAR_M, local[..., 2:], np.nan)
        ideal[(ideal**2).sum(-1) > self.trusted_radius**2] = np.nan
        return self.distort(ideal)

    def sees(self, points: ArrayLike) -> NDArray[np.bool_]:
        """Whether each world point falls in the picture."""
        pixels = self.project(points) + 0.5
        return np.asarray(((pixels >= 0) & (pixels < self.picture_size)).all(-1))

    @property
    def picture_size(self) -> tuple[int, int]:
        """`size`, or where that is unknown, the picture that is centred on the principal point."""
        return self.size or (max(1, round(2 * self.matrix[0, 2])), max(1, round(2 * self.matrix[1, 2])))

    @cached_property
    def trusted_radius(self) -> float:
        """How far off the axis, as a tangent, the lens model holds.

        A distortion polynomial folds back at some radius, and would put points from far outside the view
        into the picture. The model is trusted up to that fold, or until it has left the picture all round.
        """
        radii = np.tan(np.linspace(0, np.arctan(MAX_RADIUS), 400))
        turns = np.linspace(0, 2 * np.pi, 16, endpoint=False)
        circles = radii[:, None, None] * np.c_[np.cos(turns), np.sin(turns)]
        with np.errstate(all="ignore"):
            reach = np.linalg.norm(self.distort(circles) - self.matrix[:2, 2], axis=-1)
            folded = ~(np.diff(reach, axis=0) > 0).all(1)
        corner = np.maximum(np.abs(self.matrix[:2, 2]), np.abs(self.picture_size - self.matrix[:2, 2])) + 1
        outside = reach[:-1].min(1) > 1.02 * np.linalg.norm(corner)
        return float(radii[np.argmax(np.r_[folded | outside, True])])
