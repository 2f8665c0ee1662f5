"""Silhouettes as they really come: from a random rig whose calibration is a little wrong, and spoilt."""

from collections.abc import Sequence
from dataclasses import replace

import cv2
import numpy as np

from ...config.camera import Camera, Floats
from ...config.rotations import rotation_matrices
from ...kernels.pictures.masks import Mask, pack
from ..simulator.studio import camera_at
from .figures import Figure, Picture, pixels_of
from .things import Block

# All chosen by trial, to cover the rigs and the faults that are likely. A pair is the range of a uniform draw.
_CAMERA_COUNTS = (3, 4, 4, 4, 4, 5, 6, 6, 7, 8, 8, 10)  # One is drawn for each rig.
_RING_SHARE, _SPACING_JITTER = (0.8, 1), (-0.2, 0.2)  # Of a full circle, and of the step between cameras.
_RING_RADIUS_M, _CAMERA_HEIGHT_M = (3.5, 6), (0.9, 2.9)
_OVERHEAD_M, _OVERHEAD_SHARE, _OVERHEAD_FROM = (0.1, 0.1, 6.0), 0.3, 6  # A camera there, in some rings of so many.
_SPOILT_SHARE = 0.5  # Of films. The rest have exact masks and calibrations.
_AIM_ERROR_RAD = (0, 0.003)  # On each axis.
_SWELLING_PX = (-0.7, 1.3)  # By which all of a film's masks are too large.
_RAGGEDNESS, _GRAIN_PX = (0, 0.3), 6  # Noise on a blurred mask of 0 to 1, and its scale.
_HOLES, _HOLE_M = (0, 2), (0.015, 0.07)  # The mean number in a mask, and each one's radius.
_SHADOW_SHARE, _SHADOW_M = (0, 0.7), (0.08, 0.3)  # Of masks; and the radius of a shadow on the floor, at a foot.
_BLUR_PX = 1.2
_SUBPIXEL = 3  # OpenCV draws with this many fractional bits.


def random_rig(random: np.random.Generator, size: tuple[int, int]) -> list[Camera]:
    count = random.choice(_CAMERA_COUNTS)
    places = np.arange(count) + random.uniform(*_SPACING_JITTER, count)
    angles = places * random.uniform(*_RING_SHARE) * 2 * np.pi / count
    radius = random.uniform(*_RING_RADIUS_M)
    centres = [(radius * np.cos(a), radius * np.sin(a), random.uniform(*_CAMERA_HEIGHT_M)) for a in angles]
    centres += [_OVERHEAD_M] * int(count >= _OVERHEAD_FROM and random.random() < _OVERHEAD_SHARE)
    return [replace(camera_at(str(n), centre, size), distortion=np.zeros(8)) for n, centre in enumerate(centres)]


class Film:
    """One take's faults. `fixtures` are part of the empty room, so they hide what is behind them."""

    def __init__(self, cameras: Sequence[Camera], random: np.random.Generator, fixtures: Sequence[Block] = ()) -> None:
        self._random, self._spoilt, self._fixtures = random, random.random() < _SPOILT_SHARE, fixtures
        error_rad = self._spoilt * random.uniform(*_AIM_ERROR_RAD)
        turns = rotation_matrices(random.normal(0, error_rad, (len(cameras), 3)))
        self._cameras = [
            replace(camera, rotation=turn @ camera.rotation, translation=turn @ camera.translation)
            for camera, turn in zip(cameras, turns, strict=True)
        ]
        self._swelling_px, self._raggedness, self._holes, self._shadows = (
            random.uniform(*limits) for limits in (_SWELLING_PX, _RAGGEDNESS, _HOLES, _SHADOW_SHARE)
        )

    def masks(self, figures: Sequence[Figure], blocks: Sequence[Block]) -> dict[str, Mask]:
        corners, masks = [block.corners() for block in blocks], {}
        for camera in self._cameras:
            picture = np.zeros(camera.picture_size[::-1], np.uint8)
            for figure in figures:
                picture |= figure.silhouette(camera)
            for points in corners:
                _fill(picture, camera, points, 1)
            for block in self._fixtures:
                if np.linalg.norm(block.centre[:2] - camera.centre[:2]) < np.linalg.norm(camera.centre[:2]):
                    _fill(picture, camera, block.corners(), 0)
            masks[camera.name] = pack(self._spoil(picture, camera, figures) if self._spoilt else picture)
        return masks

    def _spoil(self, picture: Picture, camera: Camera, figures: Sequence[Figure]) -> Picture:
        random = self._random
        for figure in figures:
            pixels, depths = pixels_of(
                camera, figure.skin[random.integers(len(figure.skin), size=random.poisson(self._holes)), :3]
            )
            for (x, y), depth in zip(pixels.astype(int).tolist(), depths, strict=True):
                cv2.circle(picture, (x, y), int(random.uniform(*_HOLE_M) * camera.matrix[0, 0] / depth), [0], -1)
            if random.random() < self._shadows:
                sole, radius_m = figure.skin[figure.skin[:, 2].argmin(), :3], random.uniform(*_SHADOW_M)
                _fill(picture, camera, sole + random.normal(0, radius_m / 2, (8, 3)) * [1, 1, 0], 1)
        left, top, columns, rows = cv2.boundingRect(picture)
        if columns:
            window = picture[max(top - 3, 0) : top + rows + 3, max(left - 3, 0) : left + columns + 3]
            grain = random.standard_normal(np.array(window.shape) // _GRAIN_PX + 2, np.float32)
            noise = cv2.resize(grain * np.float32(self._raggedness / 2), window.shape[::-1])
            blurred = cv2.GaussianBlur(window.astype(np.float32), (0, 0), _BLUR_PX)
            window[:] = (blurred + noise > 0.5 - 0.25 * self._swelling_px) & (blurred > 0.02)
        return picture


def _fill(picture: Picture, camera: Camera, points: Floats, value: int) -> None:
    """The convex hull of some points."""
    outline = cv2.convexHull((pixels_of(camera, points)[0] * 2**_SUBPIXEL).astype(np.int32))
    cv2.fillConvexPoly(picture, outline, [value], cv2.LINE_8, _SUBPIXEL)
