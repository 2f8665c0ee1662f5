"""The camera model: OpenCV's, in float64. A pixel's centre is at whole coordinates."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .errors import InputError
from .framing import Crop, crop_scale, likely_size, same_shape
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
_QUARTER_TURN = np.array([[0.0, -1, 0], [1, 0, 0], [0, 0, 1]])  # Clockwise, in the picture.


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
    crop: Crop = "none"
    """What part of the calibrated picture one of another size shows."""
    quarter_turns: int = 0
    """Clockwise, 0 to 3, that make its pictures upright, where its calibration tells."""

    @property
    def centre(self) -> Floats:
        return -self.rotation.T @ self.translation

    def in_world(self, metres_per_unit: float, world_from_file: Floats) -> Self:
        """The same camera, in a world that is scaled to metres and then turned."""
        return replace(self, rotation=self.rotation @ world_from_file.T, translation=self.translation * metres_per_unit)

    def placed(self, camera_from_world: Placement) -> Self:
        pose = np.array(camera_from_world)
        return replace(self, rotation=rotation_matrices(pose[:3]), translation=pose[3:])

    def upright(self) -> Self:
        """The same camera, for pictures that have been given its `quarter_turns`."""
        if not self.quarter_turns:
            return self
        (fx, _, cx), (_, fy, cy), _ = self.matrix  # No program that counts turns estimates a skew.
        width, height = self.picture_size
        distortion = self.distortion.copy()
        if not self.fisheye:
            distortion[2:4] = self.distortion[3], -self.distortion[2]
        return replace(
            self,
            matrix=np.array([[fy, 0, height - 1 - cy], [0, fx, cx], [0, 0, 1]]),
            rotation=_QUARTER_TURN @ self.rotation,
            translation=_QUARTER_TURN @ self.translation,
            distortion=distortion,
            size=self.size and (height, width),
            quarter_turns=self.quarter_turns - 1,
        ).upright()

    def shows_upright(self, size: tuple[int, int]) -> bool:
        """Whether a picture's shape tells that it has been given the `quarter_turns`."""
        width, height = self.picture_size
        turned = same_shape((height, width), size) and not same_shape((width, height), size)
        return turned and self.quarter_turns % 2 == 1

    def for_pictures(self, size: tuple[int, int], source: object) -> Self:
        """This camera as it applies to pictures of `size`. `source` names one of them in an error.

        They may be cropped as `crop` says, be scaled from the calibrated size, or lack a few rows or columns at the
        bottom or right, as when an encoder rounds 1088 down to 1080.
        """
        found = f"{source}: camera {self.name}'s picture is {size[0]}x{size[1]}"
        if not MIN_PICTURE_SIDE <= min(size) <= max(size) <= MAX_PICTURE_SIDE:
            raise InputError(f"{found}; a side must have {MIN_PICTURE_SIDE} to {MAX_PICTURE_SIDE} pixels")
        cx, cy = self.matrix[:2, 2]
        if not self.size and self.crop == "none":
            if not (0.3 < cx / size[0] < 0.7 and 0.3 < cy / size[1] < 0.7):
                raise InputError(
                    f"{found}, but its calibration has the picture's centre near ({cx:.0f}, {cy:.0f}). "
                    "Give the camera the `size` that it was calibrated for, in the studio file, "
                    "and `crop: centre` if this is the middle part of that"
                )
            return replace(self, size=size)
        calibrated = self.size or likely_size((cx, cy), size)
        found += f", but it is calibrated for {calibrated[0]}x{calibrated[1]}"
        if self.shows_upright(size):
            raise InputError(
                f"{found}: it has been turned by its rotation_count. Set `turned: true` in the studio file"
            )
        if scale := crop_scale(self.crop, calibrated, size):
            return self._scaled(scale, scale, calibrated, size)
        short = np.subtract(calibrated, size)
        if not short.all() and np.abs(short).max() <= min(16, 0.02 * min(size)):
            return replace(self, size=size)
        if same_shape(calibrated, size):
            return self._scaled(size[0] / calibrated[0], size[1] / calibrated[1], calibrated, size)
        if same_shape((calibrated[1], calibrated[0]), size):
            raise InputError(f"{found}: it may be turned a quarter")
        raise InputError(
            f"{found}: another aspect ratio means another crop. "
            "If it is the middle part of what was calibrated, set `crop: centre` in the studio file"
        )

    def _scaled(self, x_scale: float, y_scale: float, calibrated: tuple[int, int], size: tuple[int, int]) -> Self:
        """For pictures of `size`, whose centre is the calibrated picture's."""
        x_shift, y_shift = (np.subtract(size, 1) - np.subtract(calibrated, 1) * [x_scale, y_scale]) / 2
        scaling = np.array([[x_scale, 0, x_shift], [0, y_scale, y_shift], [0, 0, 1]])
        return replace(self, matrix=scaling @ self.matrix, size=size, crop="none")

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
