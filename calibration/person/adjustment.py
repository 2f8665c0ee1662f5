"""Bundle adjustment of poses, lenses and clocks, by reweighted Gauss-Newton steps with the points eliminated."""

from collections.abc import Sequence
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from ...config.camera import Floats
from ...pose.keypoints.anatomy import KEYPOINTS
from .bones import stretches
from .lenses import Twins, lens_priors
from .matches import frontier_matches, keypoint_matches
from .options import ADJUSTMENT
from .rig import CENTRE, FOCAL, K1, MARGIN, OFFSET, PRINCIPAL, TURN, VALUES, Rig
from .tracks import Track
from .triangulation import Triangulated, triangulate

_USUAL_STEP = np.zeros(VALUES)  # A prior on each step, which damps it.
_USUAL_STEP[TURN], _USUAL_STEP[CENTRE], _USUAL_STEP[[FOCAL, K1, OFFSET]] = 0.2, 1.0, 0.2
_USUAL_STEP[PRINCIPAL], _USUAL_STEP[MARGIN] = 100, 10
_SETTLED = 2e-3  # Of those.
_HELD = 1e-3  # In metres, radians or seconds: how tightly the world and the clock are held.
_VAGUE = 30  # In usual steps: the standard deviation of a value of which nothing is known.


class Stage(IntEnum):
    """Each frees more than the one before."""

    POSES = 0
    """And the clocks."""
    FOCALS = 1
    ALL = 2
    """It also adds the frontier points, which are of use only in a rig that is nearly right."""


class Adjusted(NamedTuple):
    rig: Rig
    moments: Floats
    keypoints: Triangulated
    frontiers: list[Triangulated]
    covariance: Floats
    """Of all cameras' values, in a world that is held to the person's place and size."""

    @property
    def joints(self) -> Floats:
        """(moments, keypoints, 3), and NaN for those that are not seen."""
        return self.keypoints.located.reshape(len(self.moments), len(KEYPOINTS), 3)

    @property
    def middle(self) -> Floats:
        """(3,): of where the person has been."""
        return np.average(self.keypoints.points, 0, self.keypoints.trust + 1e-12)

    @property
    def deviations(self) -> Floats:
        """(cameras, VALUES): the standard deviations."""
        return np.sqrt(np.abs(np.diag(self.covariance))).reshape(-1, VALUES)


def adjust(rig: Rig, tracks: Sequence[Track], moments: Floats, stage: Stage, steps: int, twins: Twins = ()) -> Adjusted:
    free = np.ones(VALUES, bool)
    free[FOCAL] = stage >= Stage.FOCALS
    free[K1] = free[PRINCIPAL] = free[MARGIN] = stage >= Stage.ALL
    free, usual = np.tile(free, len(tracks)), np.tile(_USUAL_STEP, len(tracks))
    while True:
        keypoints = triangulate(rig, keypoint_matches(rig, tracks, moments))
        matches = frontier_matches(rig, tracks, moments) if stage >= Stage.ALL else ()
        frontiers = [triangulate(rig, own) for own in matches]
        normal, gradient = lens_priors(rig, tracks, twins)
        _add_keypoints(rig, keypoints, normal, gradient)
        for own in frontiers:  # A camera's crown and soles are much the same points with every other camera.
            shares = shares_along(own.located, ADJUSTMENT.tangent_reach_m) / (len(tracks) - 1)
            _add(rig, own, shares, normal, gradient)
        step = np.zeros(len(free))
        step[free] = -np.linalg.solve((normal + np.diag(usual**-2))[np.ix_(free, free)], gradient[free])
        size, steps = np.abs(step / usual).max(), steps - 1
        if size < _SETTLED or steps < 0:
            return Adjusted(rig, moments, keypoints, frontiers, np.linalg.inv(normal + np.diag((_VAGUE * usual) ** -2)))
        rig = rig.stepped(step.reshape(-1, VALUES) / max(size, 1))


def shares_along(path: Floats, reach_m: float) -> Floats:
    """(moments,): one over the number of moments at which a point (moments, 3) is about there."""
    seen, shares = np.isfinite(path[:, 0]), np.zeros(len(path))
    places = path[seen] / reach_m
    squares = (places**2).sum(1)
    shares[seen] = 1 / (np.maximum(1 - (squares[:, None] + squares - 2 * places @ places.T) / 4, 0).sum(1) + 1e-6)
    return np.minimum(shares, 1)


def _add_keypoints(rig: Rig, found: Triangulated, normal: Floats, gradient: Floats) -> None:
    """Adds their reprojections and their bones, and holds the world to them."""
    shape = (len(found.points) // len(KEYPOINTS), len(KEYPOINTS))
    paths = found.located.reshape(*shape, 3).swapaxes(0, 1)
    shares = np.stack([shares_along(path, ADJUSTMENT.keypoint_reach_m) for path in paths], axis=1)
    slopes, trust = _add(rig, found, shares.ravel(), normal, gradient), found.trust
    bones = stretches(found.points.reshape(*shape, 3), shares * trust.reshape(shape), slopes.reshape(*shape, 3, -1))
    normal += ADJUSTMENT.bone_weight * bones.jacobian.T @ bones.jacobian
    gradient += ADJUSTMENT.bone_weight * bones.jacobian.T @ bones.residuals
    gauge = _gauge(found.points, trust / (trust.sum() + 1e-9), slopes) / _HELD
    normal += gauge.T @ gauge


def _gauge(points: Floats, weights: Floats, slopes: Floats) -> Floats:
    """(8, values): how they shift, turn and scale the points as a whole, and shift the common clock."""
    arms = points - weights @ points
    turns = np.cross(np.eye(3)[:, None], arms)
    motions = np.concatenate([np.broadcast_to(np.eye(3)[:, None], turns.shape), turns, arms[None]])
    clock = np.arange(slopes.shape[-1]) % VALUES == OFFSET
    return np.vstack([(motions * weights[:, None]).reshape(len(motions), -1) @ slopes.reshape(arms.size, -1), clock])


def _add(rig: Rig, found: Triangulated, shares: Floats, normal: Floats, gradient: Floats) -> Floats:
    """Adds the Schur complement of these points to the cameras' normal equations.

    Returns how the points move with their cameras' values, as (points, 3, values).
    """
    matches, count = found.matches, len(found.points)
    by_points, pull, couplings = np.tile(1e-6 * np.eye(3), (count, 1, 1)), np.zeros((count, 3, 1)), []
    columns = VALUES * np.array(matches.cameras)[:, None] + np.arange(VALUES)
    for view, (camera, projection) in enumerate(zip(matches.cameras, found.projections, strict=True)):
        roots = np.sqrt(shares * found.weights[view])[:, None, None]
        by_camera = rig.jacobian(camera, projection)
        by_camera[..., OFFSET] = matches.rates[view]
        if matches.outwards is not None:
            by_camera[..., MARGIN] = matches.outwards[view]
        by_camera, by_point = by_camera * roots, (projection.by_point * roots).swapaxes(1, 2)
        residuals, rows = (projection.pixels - matches.pixels[view])[..., None] * roots, by_camera.reshape(-1, VALUES)
        normal[np.ix_(columns[view], columns[view])] += rows.T @ rows
        gradient[columns[view]] += rows.T @ residuals.ravel()
        by_points += by_point @ by_point.swapaxes(1, 2)
        pull += by_point @ residuals
        couplings.append(by_point @ by_camera)
    whitening = np.linalg.inv(np.linalg.cholesky(by_points))
    rows = (whitening @ np.concatenate(couplings, 2)).reshape(3 * count, -1)
    normal[np.ix_(columns.ravel(), columns.ravel())] -= rows.T @ rows
    gradient[columns.ravel()] -= rows.T @ (whitening @ pull).ravel()
    return -whitening.swapaxes(1, 2) @ rows.reshape(count, 3, -1)
