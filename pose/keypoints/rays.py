"""Keypoints as rays in the world, and the places where one person's rays meet."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from ...config.camera import Camera, Floats
from ...kernels.body.articulated import Rays, rays_of
from ...kernels.body.bundles import bundle_misses, crossing_costs
from ...kernels.rays import geometry
from ...protocol.messages import KEYPOINTS
from .. import body
from . import anatomy
from .options import TRIANGULATION

_NEXT, _LAST = np.array([1, 2, 0]), np.array([2, 0, 1])
_MAKES_POINT = anatomy.TO_POINTS != 0
_OPPOSITE, _LIMBS = anatomy.OPPOSITE.tolist(), anatomy.LIMBS.T.astype(float)


class Detection(NamedTuple):
    """One person in one view."""

    camera: str
    origin: Floats
    directions: Floats
    """(keypoints, 3), of unit length."""
    weights: Floats
    """(keypoints,): 0 to 1."""
    skew: float = 0.0
    """The seconds by which its picture was taken after the frame's time."""


def landmarks_of(keypoints: bytes) -> Floats:
    """(people, landmarks, 4), from a silhouette message."""
    return np.frombuffer(keypoints, "<f4").reshape(-1, KEYPOINTS, 4).astype(float)


def detections_of(
    cameras: Mapping[str, Camera], keypoints: Mapping[str, bytes], skews: Mapping[str, float] | None = None
) -> list[Detection]:
    found = []
    for name, data in keypoints.items():
        camera, values = cameras[name], anatomy.FROM_LANDMARKS @ landmarks_of(data)
        directions, centre = geometry.rays_of(camera, values[..., :2].copy()) @ camera.rotation, camera.centre
        weights = np.minimum(np.maximum(values[..., 3] ** 2, TRIANGULATION.least_weight), 1)
        skew = skews.get(name, 0.0) if skews else 0.0
        found += [Detection(name, centre, *own, skew) for own in zip(directions, weights, strict=True)]
    return found


def unit(vectors: Floats) -> Floats:
    return vectors / (np.sqrt(np.einsum("...i,...i->...", vectors, vectors))[..., None] + 1e-12)


def misses(points: Floats, origins: Floats, directions: Floats) -> Floats:
    """The distance of each point from its ray. All three are (..., 3). `bundle_misses` is this, compiled."""
    steps = points - origins
    along = np.maximum(np.einsum("...i,...i->...", steps, directions), 0)
    return np.sqrt(np.maximum(np.einsum("...i,...i->...", steps, steps) - along**2, 0))


def gaps(origins: Floats, first: Floats, second: Floats) -> Floats:
    """(n, n, points): between each view's rays in `first` and each view's in `second`, both (n, points, 3)."""
    a, b = first[:, None], second[None]
    normals = unit(a[..., _NEXT] * b[..., _LAST] - a[..., _LAST] * b[..., _NEXT])  # Quicker than np.cross.
    return np.abs(np.einsum("abki,abi->abk", normals, origins[:, None] - origins))


def triangulate(origins: Floats, directions: Floats, weights: Floats) -> tuple[Floats, Floats]:
    """Where rays (views, points, 3) meet under Cauchy's loss, and the weight that each keeps."""
    by_point = directions.swapaxes(0, 1).copy(), weights.T.copy()
    points, misses_m = geometry.meet(origins, *by_point, TRIANGULATION.rounds, TRIANGULATION.reweighting_m)
    return points, weights / (1 + (misses_m.T / TRIANGULATION.kept_m) ** 2)


class Sighting:
    """One person's keypoints in all the views that show them."""

    def __init__(self, origins: Floats, directions: Floats, weights: Floats, skews: Floats | None = None) -> None:
        self.origins, self.directions, self.weights, self.skews = origins, directions, weights, skews

    @classmethod
    def of(cls, detections: Sequence[Detection]) -> Self:
        _, *parts = zip(*detections, strict=True)
        return cls(*map(np.array, parts))

    def __len__(self) -> int:
        return len(self.origins)

    def among(self, views: list[int]) -> Self:
        """Only these views, in order."""
        if len(views) == len(self):
            return self
        skews = None if self.skews is None else self.skews[views]
        return type(self)(self.origins[views], self.directions[views], self.weights[views], skews)

    def with_sides_agreed(self, expected: Floats | None) -> Self:
        """Swaps left and right in the views that have them against the rest. `expected` (keypoints, 3) breaks ties."""
        directions, weights, swap = self.directions, self.weights, anatomy.OPPOSITE
        together = crossing_costs(self.origins, directions, weights, _OPPOSITE, TRIANGULATION.near_m) @ _LIMBS
        leanings = np.zeros((len(self), 2))
        if expected is not None:
            same, crossed = (self._disagreements(points) for points in (expected, expected[swap]))
            leanings = np.minimum(np.maximum((crossed - same) @ _LIMBS, -1), 1)
        own = TRIANGULATION.swap_cost + TRIANGULATION.body_say * leanings
        if (together.sum(1) + own).min() >= 0:
            return self
        for limb, members in enumerate(anatomy.LIMBS):
            swapped = (_best_signs(together[..., limb], own[:, limb]) < 0)[:, None] & members
            directions = np.where(swapped[..., None], directions[:, swap], directions)
            weights = np.where(swapped, weights[:, swap], weights)
        return type(self)(self.origins, directions, weights, self.skews)

    @cached_property
    def triangulated(self) -> tuple[Floats, Floats]:
        """The keypoints (keypoints, 3), and each one's support, from 0 to 1."""
        points, kept = triangulate(self.origins, self.directions, self.weights)
        return points, np.minimum((kept.sum(0) - kept.max(0)) / (TRIANGULATION.full_support - 1), 1)

    @cached_property
    def points(self) -> tuple[Floats, Floats]:
        """The same for the body's points."""
        keypoints, support = self.triangulated
        return anatomy.TO_POINTS @ keypoints, np.where(_MAKES_POINT, support, 1).min(1)

    @property
    def mean_support(self) -> float:
        support = self.triangulated[1].tolist()
        return sum(support) / len(support)

    def inliers(self, keypoints: Floats) -> Floats:
        """For each of these keypoints, the weight of the rays that pass near it."""
        return (self.weights * (1 - self._disagreements(keypoints))).sum(0)

    def _disagreements(self, keypoints: Floats) -> Floats:
        """(views, keypoints): 0 to 1."""
        squares = bundle_misses(keypoints.astype(float), self.origins, self.directions) ** 2
        return squares / (squares + TRIANGULATION.near_m**2)

    def rays(self, weight: float, scale_m: float) -> Rays:
        """As evidence for a fit."""
        weights = weight * self.weights / anatomy.ERRORS_M**2
        return rays_of(anatomy.MIXES, self.origins, self.directions, weights, scale_m, self.skews)


def keypoints_at(state: Floats) -> Floats:
    return anatomy.MIXES @ body.LINKAGE.pose(state)[0][:, :3]


def _best_signs(together: Floats, own: Floats) -> Floats:
    """-1 for each view to swap. `together` is what two views gain by being treated alike, and `own` one by staying."""
    signs = np.ones(len(own))
    for _ in own:
        margins = signs * (together @ signs + own)
        if margins.min() >= 0:
            break
        signs[margins.argmin()] *= -1
    return signs if signs @ own >= 0 else -signs
