"""One camera's reprojection errors, their weights and their derivatives.

Each corner is carried along its path in the picture, from the instant at which it was exposed to the moment that the
cameras share. So its residual depends on its camera's time offset and rolling shutter.

The corners of a view also err together: the frame was not exposed quite when its timestamp says (jitter), and the
path was not quite the one supposed. Those errors are three nuisance parameters of the view, which are marginalised.
"""

from typing import NamedTuple

import cv2
import numpy as np

from ...config.camera import Floats
from .bundle import Bundle, View, optics, project, transformed
from .options import ADJUSTMENT, MOMENT

_RAYLEIGH_MEDIAN = 1.1774  # Of a distance whose two components have unit spread.
_NUISANCES = 3  # The jitter, and a shift across and down. Each has unit spread.
_REWEIGHTINGS = 2


class _Fit(NamedTuple):
    nuisances: Floats
    """(views, 3)."""
    residuals: Floats
    """(n, 2): what they leave."""
    weights: Floats
    nuisance_weights: Floats
    cost: float


def _cauchy(squares: Floats) -> tuple[float, Floats]:
    """The loss of these squared errors, in spreads, and their weights under it."""
    scaled = squares / ADJUSTMENT.cauchy**2
    return float(ADJUSTMENT.cauchy**2 * np.log1p(scaled).sum()), 1 / (1 + scaled)


class Residuals:
    """The corners of all its views lie side by side."""

    def __init__(self, camera: int, views: list[View]) -> None:
        self.camera, self.moments = camera, np.array([view.moment for view in views])
        counts = [len(view.pixels) for view in views]
        self._starts, self._views = np.cumsum([0, *counts[:-1]]), np.repeat(np.arange(len(views)), counts)
        self._places = np.concatenate([view.places for view in views])
        self._pixels = np.concatenate([view.pixels for view in views])
        self._velocities = np.concatenate([view.velocities for view in views])
        self._accelerations = np.concatenate([view.accelerations for view in views])
        of_views = np.array([(view.lag_s, view.doubt_px, view.behind) for view in views])
        self._lags_s, self._doubts_px, behind = of_views[self._views].T
        x, y, zero = self._places.T
        self._by_shape = np.transpose(
            [[zero, x / 2, zero, zero, zero], [zero, -y / 2, zero, zero, zero], [behind, zero, x * x, x * y, y * y]],
            (2, 0, 1),
        )
        self._variances = (MOMENT.corner_px**2) * np.ones(len(self._pixels))
        self._by_nuisances = np.zeros((len(self._pixels), 2, _NUISANCES))
        self._by_nuisances[..., 1:] = self._doubts_px[:, None, None] * np.eye(2)

    def weigh(self, bundle: Bundle) -> None:
        """Takes the spreads of the jitter and of a corner from the residuals."""
        errors, speeds = self._errors(bundle), self._summed((self._velocities**2).sum(1)) + 1e-9
        along = self._summed((self._velocities * errors).sum(1))
        along -= speeds * along.sum() / speeds.sum()  # What all the views have in common is the offset's to explain.
        jitter_s = min(np.sqrt((along**2 / speeds).sum() / speeds.sum()), ADJUSTMENT.most_jitter_s)
        self._by_nuisances[..., 0] = jitter_s * self._velocities
        distances = np.linalg.norm(self._fit(errors).residuals, axis=1)
        spread = np.median(distances[self._doubts_px <= np.median(self._doubts_px)]) / _RAYLEIGH_MEDIAN
        self._variances = max(spread, ADJUSTMENT.least_spread_px) ** 2 + (ADJUSTMENT.warp * self._doubts_px) ** 2

    def cost(self, bundle: Bundle) -> float:
        return self._fit(self._errors(bundle)).cost

    def distances_px(self, bundle: Bundle) -> list[Floats]:
        """Each view's reprojection errors, at the instant at which it was most likely exposed."""
        errors = self._errors(bundle)
        errors -= self._by_nuisances[..., 0] * self._fit(errors).nuisances[self._views, :1]
        return np.split(np.linalg.norm(errors, axis=1), self._starts[1:])

    def normal_blocks(self, bundle: Bundle) -> Floats:
        """Each view's `[J r]^T W [J r]`. J is by the camera's unknowns, the board's shape, and its pose."""
        fit = self._fit(self._errors(bundle))
        rows = np.dstack([-self._by_nuisances, self._jacobian(bundle), fit.residuals])
        rows = (rows * np.sqrt(fit.weights)[:, None, None]).reshape(2 * len(rows), -1)
        blocks = np.array([part.T @ part for part in np.split(rows, 2 * self._starts[1:])])
        own, mixed = blocks[:, :_NUISANCES, :_NUISANCES], blocks[:, :_NUISANCES, _NUISANCES:]
        own += fit.nuisance_weights[:, None, None] * np.eye(_NUISANCES)
        mixed[..., -1] += fit.nuisance_weights[:, None] * fit.nuisances
        return blocks[:, _NUISANCES:, _NUISANCES:] - mixed.transpose(0, 2, 1) @ np.linalg.solve(own, mixed)

    def _summed(self, values: Floats) -> Floats:
        """Over each view's corners."""
        return np.add.reduceat(values, self._starts)

    def _fit(self, errors: Floats) -> _Fit:
        fit = _Fit(
            np.zeros((len(self._starts), _NUISANCES)), errors, 1 / self._variances, np.ones(len(self._starts)), 0
        )
        for _ in range(_REWEIGHTINGS):
            weighted = (self._by_nuisances * fit.weights[:, None, None]).transpose(0, 2, 1)
            sums = self._summed(weighted @ np.dstack([self._by_nuisances, errors]))
            normal = sums[..., :-1] + fit.nuisance_weights[:, None, None] * np.eye(_NUISANCES)
            nuisances = np.linalg.solve(normal, sums[..., -1:])
            left = errors - (self._by_nuisances @ nuisances[self._views])[..., 0]
            cost, weights = _cauchy((left**2).sum(1) / self._variances)
            nuisance_cost, nuisance_weights = _cauchy((nuisances**2).sum((1, 2)))
            fit = _Fit(nuisances[..., 0], left, weights / self._variances, nuisance_weights, cost + nuisance_cost)
        return fit

    def _camera_from_board(self, bundle: Bundle) -> Floats:
        return (bundle.camera_from_world[self.camera] @ bundle.world_from_board[self.moments])[self._views]

    def _seen(self, bundle: Bundle) -> tuple[Floats, Floats, Floats, Floats]:
        """Places on the board, points in the camera's frame, shares of the picture, and how far each is carried."""
        places = self._places + self._by_shape @ bundle.shape
        shares = self._pixels / bundle.sizes[self.camera] - 0.5
        carried_s = self._lags_s - bundle.offsets_s[self.camera] - shares @ bundle.readouts_s[self.camera]
        return places, transformed(self._camera_from_board(bundle), places[:, None])[:, 0], shares, carried_s[:, None]

    def _errors(self, bundle: Bundle) -> Floats:
        _, points, _, carried_s = self._seen(bundle)
        pixels = self._pixels + carried_s * (self._velocities + carried_s / 2 * self._accelerations)
        return project(points, bundle.lenses[self.camera]) - pixels

    def _jacobian(self, bundle: Bundle) -> Floats:
        """(n, 2, columns). A step in a board's pose is taken in its own frame, and a camera's in the camera's."""
        places, points, shares, carried_s = self._seen(bundle)
        matrix, distortion = optics(bundle.lenses[self.camera])
        opencv = cv2.projectPoints(points, np.zeros(3), np.zeros(3), matrix, distortion)[1].reshape(len(points), 2, -1)
        _, by_point, by_focals, by_centre_k1_k2, _, by_k3 = np.split(opencv, [3, 6, 8, 12, 14], axis=-1)
        by_log_focal_and_aspect = by_focals * matrix.diagonal()[:2] @ [[1, 0], [1, 1]]
        by_place = by_point @ self._camera_from_board(bundle)[:, :3, :3]
        by_time = (self._velocities + carried_s * self._accelerations)[..., None]
        parts = (
            *(np.cross(points[:, None], by_point), by_point),
            *(by_log_focal_and_aspect, by_centre_k1_k2, by_k3),
            *(by_time, by_time * shares[:, None]),
            by_place @ self._by_shape,
            *(np.cross(places[:, None], by_place), by_place),
        )
        return np.concatenate(parts, axis=-1)
