"""Matches placed in space, with each view's weight."""

from typing import NamedTuple

import numpy as np

from ...config.camera import Floats
from .matches import Matches
from .options import ADJUSTMENT
from .rig import Projection, Rig

_REWEIGHTINGS = 3
_MEDIAN_OF_NORMAL = 0.6745


class Triangulated(NamedTuple):
    matches: Matches
    points: Floats
    """(points, 3)."""
    projections: list[Projection]
    errors_m: Floats
    """(cameras, points): by how much each ray misses its point."""
    weights: Floats
    """(cameras, points): over square pixels. They are 0 for a point that fewer than two cameras see."""
    noise_m: float

    @property
    def trust(self) -> Floats:
        """(points,), up to about 1: that of the second best view of each, since it takes two."""
        inliers = self.matches.trust / (1 + (self.errors_m / (ADJUSTMENT.cauchy * self.noise_m)) ** 2)
        return np.sort(np.minimum(inliers, 1) * (self.weights > 0), axis=0)[-2]

    @property
    def located(self) -> Floats:
        """The points, but NaN for those that are not seen."""
        return np.where(self.weights.sum(0)[:, None] > 0, self.points, np.nan)


def triangulate(rig: Rig, matches: Matches) -> Triangulated:
    """Under Cauchy's loss, whose scale is taken from the errors themselves."""
    cameras, pixels = matches.cameras, matches.pixels
    trust = matches.trust * ((matches.trust > 1e-3).sum(0) >= 2)
    rays = np.array([rig.rays(camera, own) for camera, own in zip(cameras, pixels, strict=True)])
    centres, counted = rig.centres[cameras, None], trust > 0.25
    views = np.maximum(counted.sum(0), 2)
    shrinking = np.sqrt((2 * views - 3) / views)  # The point takes up three of the errors' dimensions.
    across = np.eye(3) - rays[..., None] * rays[..., None, :]
    pulls = centres - rays * (rays * centres).sum(-1, keepdims=True)
    weights, points, errors, noise_m = trust, np.zeros(rays.shape[1:]), trust, 1.0
    for _ in range(_REWEIGHTINGS if len(cameras) > 2 else 1):
        normal = np.einsum("cp,cpij->pij", weights, across) + 1e-9 * np.eye(3)
        points = np.linalg.solve(normal, np.einsum("cp,cpi->pi", weights, pulls)[..., None])[..., 0]
        errors = np.linalg.norm(np.cross(points - centres, rays), axis=-1)
        scaled = errors * np.sqrt(trust) / shrinking
        usual = np.median(scaled[counted]) / _MEDIAN_OF_NORMAL if counted.any() else 1.0
        noise_m = max(float(usual), ADJUSTMENT.least_tangent_error_m)
        weights = trust / (1 + (scaled / (ADJUSTMENT.cauchy * noise_m)) ** 2)
    projections = [rig.project(camera, points) for camera in cameras]
    depths = np.array([projection.local[:, 2] for projection in projections])
    in_front = (((points - centres) * rays).sum(-1) > 0.9 * np.linalg.norm(points - centres, axis=-1)) & (depths > 0.2)
    weights = weights * in_front * ((in_front * weights > 0).sum(0) >= 2)
    usual_depths = np.array([np.median(d[w > 0]) if w.any() else 1 for d, w in zip(depths, weights, strict=True)])
    metres_a_pixel = np.minimum(depths, 2 * usual_depths[:, None]) / rig.focals[cameras, None]
    return Triangulated(matches, points, projections, errors, weights * (metres_a_pixel / noise_m) ** 2, noise_m)
