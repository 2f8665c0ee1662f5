"""The unknowns: each camera's pose, lens and clock, and how a pixel depends on them."""

from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np

from ...config.camera import NEAR_M, Camera, Floats
from ...config.rotations import rotation_matrices

TURN, CENTRE, FOCAL, K1, PRINCIPAL, OFFSET, MARGIN = slice(0, 3), slice(3, 6), 6, 7, slice(8, 10), 10, 11
"""A camera's values. The turn is a step from its rotation, in its own frame. The focal length is a logarithm. The
offset is the seconds to add to its times. The margin is the pixels by which its silhouettes are too fat."""
VALUES = 12

_LEAST_GAIN = 0.6  # Distortion shrinks the picture by no more, where a polynomial would fold back.


class Projection(NamedTuple):
    pixels: Floats
    """(n, 2)."""
    by_point: Floats
    """(n, 2, 3)."""
    local: Floats
    """(n, 3): the points in the camera's frame."""


@dataclass(frozen=True, eq=False)
class Rig:
    rotations: Floats
    """(cameras, 3, 3): camera from world."""
    values: Floats
    """(cameras, VALUES)."""

    @property
    def centres(self) -> Floats:
        return self.values[:, CENTRE]

    @property
    def focals(self) -> Floats:
        return np.exp(self.values[:, FOCAL])

    @property
    def offsets(self) -> Floats:
        return self.values[:, OFFSET]

    def stepped(self, step: Floats) -> Self:
        values = self.values + step
        values[:, TURN] = 0
        return replace(self, rotations=rotation_matrices(step[:, TURN]) @ self.rotations, values=values)

    def in_world(self, origin: Floats, new_from_old: Floats, scale: float) -> Self:
        values = self.values.copy()
        values[:, CENTRE] = scale * (self.centres - origin) @ new_from_old.T
        return replace(self, rotations=self.rotations @ new_from_old.T, values=values)

    def rays(self, camera: int, pixels: Floats) -> Floats:
        """Unit vectors (..., 3) in the world."""
        own = self.values[camera]
        ideal = seen = (pixels - own[PRINCIPAL]) / np.exp(own[FOCAL])
        for _ in range(5):
            ideal = seen / np.maximum(1 + own[K1] * (ideal[..., :1] ** 2 + ideal[..., 1:] ** 2), _LEAST_GAIN)
        rays = ideal @ self.rotations[camera, :2] + self.rotations[camera, 2]
        return rays / np.sqrt(1 + ideal[..., :1] ** 2 + ideal[..., 1:] ** 2)

    def project(self, camera: int, points: Floats) -> Projection:
        own, focal = self.values[camera], self.focals[camera]
        local = (points - own[CENTRE]) @ self.rotations[camera].T
        local[:, 2] = np.maximum(local[:, 2], NEAR_M)
        ideal = local[:, :2] / local[:, 2:]
        gain = np.maximum(1 + own[K1] * (ideal**2).sum(1, keepdims=True), _LEAST_GAIN)
        by_ideal = gain[:, None] * np.eye(2) + 2 * own[K1] * ideal[:, :, None] * ideal[:, None]
        by_local = np.concatenate([by_ideal, -by_ideal @ ideal[..., None]], 2) * (focal / local[:, 2, None, None])
        by_point = (by_local.reshape(-1, 3) @ self.rotations[camera]).reshape(-1, 2, 3)
        return Projection(focal * gain * ideal + own[PRINCIPAL], by_point, local)

    def jacobian(self, camera: int, projection: Projection) -> Floats:
        """(n, 2, VALUES): of the pixels. The offset and the margin move what was seen, and are left at zero."""
        pixels, by_point, local = projection
        ideal, jacobian = local[:, :2] / local[:, 2:], np.zeros((len(local), 2, VALUES))
        by_local = (by_point.reshape(-1, 3) @ self.rotations[camera].T).reshape(-1, 2, 3)
        jacobian[..., TURN] = np.cross(local[:, None], by_local)
        jacobian[..., CENTRE] = -by_point
        jacobian[..., FOCAL] = pixels - self.values[camera, PRINCIPAL]
        jacobian[..., K1] = self.focals[camera] * ideal * (ideal**2).sum(1, keepdims=True)
        jacobian[..., PRINCIPAL] = np.eye(2)
        return jacobian

    def camera(self, index: int, name: str, size: tuple[int, int]) -> Camera:
        own, focal, rotation = self.values[index], self.focals[index], self.rotations[index]
        matrix = np.r_[np.c_[focal * np.eye(2), own[PRINCIPAL]], [[0, 0, 1]]]
        return Camera(name, matrix, rotation, -rotation @ own[CENTRE], np.r_[own[K1], np.zeros(7)], size=size)
