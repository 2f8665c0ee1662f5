"""The extended Kalman filter. Its state is the body's, so every estimate is a valid body."""

import numpy as np

from ...config.camera import Floats
from ...kernels.body.articulated import nearest_capsules
from .. import body
from ..fitting import wrapped
from ..postures import shipped_postures
from .options import FILTER

_CAPSULES = len(body.CAPSULES)
_FIRST_SPREAD = np.r_[
    np.full(3, FILTER.first_position_m),
    np.full(len(body.AXES), FILTER.first_angle_rad),
    FILTER.first_shape_share * np.array(list(body.SHAPES.values())),
]
_PROCESS_NOISE = np.r_[
    np.full(3, FILTER.position_noise_m),
    np.full(len(body.AXES), FILTER.limb_noise_rad),
    np.full(len(body.SHAPES), FILTER.shape_noise),
]
_PROCESS_NOISE[body.TRUNK_ANGLES] = FILTER.trunk_noise_rad
_HALVES_FROM_ENDS = np.array([[0.75, 0.25], [0.25, 0.75]], np.float32)
_CAP_SHARE = 0.67  # A half ball has the volume of a cylinder two thirds of its radius long.


def label_voxels(cells: Floats, capsules: Floats) -> tuple[Floats, Floats]:
    """Each cell's part, by least Mahalanobis distance, and its place along it. A far cell has part -1.

    A part's covariance is that of a uniform cylinder, swollen by the uncertainty of the prediction.
    """
    centres, axes = capsules[:, :, :3].mean(1), capsules[:, 1, :3] - capsules[:, 0, :3]
    spans, radii = np.linalg.norm(axes, axis=1), capsules[:, :, 3].mean(1)
    sideways, lengthways = radii**2 / 4 + FILTER.swelling_m**2, (spans + radii) ** 2 / 12 + FILTER.swelling_m**2
    cells, centres, axes = cells - centres[0], centres - centres[0], axes / spans[:, None]
    along = cells @ axes.T - (centres * axes).sum(1)
    squares = (cells * cells).sum(1)[:, None] - 2 * cells @ centres.T + (centres * centres).sum(1)
    distances = squares / sideways + along * along * (1 / lengthways - 1 / sideways)
    part, rows = distances.argmin(1), np.arange(len(cells))
    gated = np.where(distances[rows, part] < FILTER.gate**2, part, -1)
    return gated, np.clip(along[rows, part] / spans[part] + 0.5, 0, 1)


class BodyFilter:
    def __init__(self, state: Floats) -> None:
        self.state, self._velocity = state, np.zeros(body.SIZE)
        self._covariance = np.diag(_FIRST_SPREAD**2)

    def track(self, cells: Floats, masses: Floats, elapsed: float, iterations: int = FILTER.iterations) -> None:
        """Predicts, then labels and updates by turns (an iterated filter)."""
        before = self.state
        predicted = before + FILTER.momentum * self._velocity * min(elapsed, FILTER.longest_prediction_s)
        frames = min(elapsed * FILTER.usual_fps, FILTER.longest_gap_frames)
        prior = np.linalg.inv(self._covariance + np.diag(_PROCESS_NOISE**2 * frames))
        postures = shipped_postures()
        component = postures.nearest(predicted[body.POSTURE])[0]
        posture_precision = FILTER.posture_weight * postures.precisions[component]
        state, information = predicted, prior
        for _ in range(iterations):
            rows, innovations = self._measure(state, cells, masses)
            information, pull = prior + rows.T @ rows, rows.T @ innovations + prior @ (predicted - state)
            # A hidden limb has no measurement, and drifts to a likely posture until it shows.
            information[body.POSTURE, body.POSTURE] += posture_precision
            pull[body.POSTURE] += posture_precision @ (postures.means[component] - state[body.POSTURE])
            state = state + np.linalg.solve(information, pull)
            state[body.ANGLES] = np.clip(state[body.ANGLES], *body.LIMITS.T)
            state[body.SHAPE] = np.clip(state[body.SHAPE], *FILTER.shape_limits)
        self._velocity[: body.SHAPE.start] = (state - before)[: body.SHAPE.start] / max(elapsed, 1e-3)
        self.state, self._covariance = wrapped(state), np.linalg.inv(information)
        if self.state is not state:
            self._velocity[body.HEADING] = 0

    def _measure(self, state: Floats, cells: Floats, masses: Floats) -> tuple[Floats, Floats]:
        """The whitened Jacobian and innovations.

        Each half of a part gives the centroid of its cells, so the two give the part's place and direction, and the
        cells' spread about the axis gives its girth. Neighbouring parts overlap, so what is expected of a centroid is
        found by labelling the model's own volume in the same way.
        """
        markers, slopes = body.LINKAGE.jacobian(state)
        capsules = markers[: body.FIRST_POINT].reshape(-1, 2, 4)
        seen, expected = _halves(cells, masses, capsules), _halves(*_own_volume(capsules), capsules)
        weights = (
            np.sqrt(np.minimum(np.minimum(seen[0], expected[0]) / FILTER.full_half_m3, 1)) / FILTER.measurement_noise_m
        )
        ends = slopes[: body.FIRST_POINT].reshape(_CAPSULES, 2, 4, -1)
        rows = np.einsum("he,cekp->chkp", _HALVES_FROM_ENDS, ends).reshape(2 * _CAPSULES, 4, -1)
        rows[:, 3] *= 2 / 3  # The mean distance from the axis, in a uniform disc.
        rows[:, :3, body.SHAPE.start + 1 :] *= FILTER.shape_gain
        innovations = seen[1] - expected[1]
        weights = weights / np.sqrt(1 + (np.linalg.norm(innovations, axis=1) / FILTER.outlier_m) ** 2)
        rows = (rows * weights[:, None, None]).reshape(-1, body.SIZE).astype(float)
        return rows, (innovations * weights[:, None]).ravel()


def _halves(points: Floats, masses: Floats, capsules: Floats) -> tuple[Floats, Floats]:
    """For each half of each part: its volume, and its points' centroid and mean distance from the axis."""
    part, along = label_voxels(points, capsules)
    half, masses = 2 * part + (along > 0.5), masses * (part >= 0)
    axis = capsules[part, 0, :3] + along[:, None] * (capsules[part, 1, :3] - capsules[part, 0, :3])
    columns = (*points.T, np.linalg.norm(points - axis, axis=1))
    volumes = np.bincount(half % (2 * _CAPSULES), masses, 2 * _CAPSULES)
    sums = [np.bincount(half % (2 * _CAPSULES), masses * column, 2 * _CAPSULES) for column in columns]
    return volumes, np.transpose(sums) / (volumes[:, None] + 1e-12)


# 80 fixed points in a unit cylinder along X, balanced about its axis.
_UNIT = np.random.default_rng(0).uniform(-1, 1, (400, 3)).astype(np.float32)
_UNIT = _UNIT[_UNIT[:, 1] ** 2 + _UNIT[:, 2] ** 2 < 1][:40]
_UNIT = np.r_[_UNIT, _UNIT * [1, -1, -1]]


def _own_volume(capsules: Floats) -> tuple[Floats, Floats]:
    """Points spread through the body, each standing for a volume. Where parts overlap, only the deeper one counts."""
    start, axis = capsules[:, 0, :3], capsules[:, 1, :3] - capsules[:, 0, :3]
    span = np.linalg.norm(axis, axis=1, keepdims=True)
    first = np.cross(axis, [0.6, 0.48, 0.64])  # Any direction that a bone is unlikely to have.
    first /= np.linalg.norm(first, axis=1, keepdims=True) + 1e-9
    second, (near, far) = np.cross(axis / span, first), capsules[:, :, 3].T[..., None]
    whole = span + _CAP_SHARE * (near + far)
    along = ((_UNIT[:, 0] + 1) / 2 * whole - _CAP_SHARE * near) / span
    radius = near + np.clip(along, 0, 1) * (far - near)
    points = start[:, None] + along[..., None] * axis[:, None]
    points += radius[..., None] * (_UNIT[:, 1:2] * first[:, None] + _UNIT[:, 2:] * second[:, None])
    points, masses = points.reshape(-1, 3), (np.pi * radius**2 * whole / len(_UNIT)).ravel()
    return points, masses * (nearest_capsules(points, capsules)[0] == np.repeat(np.arange(_CAPSULES), len(_UNIT)))
