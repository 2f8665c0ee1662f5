"""Solves all of a stretch's frames together, so that there is no lag.

Each frame's silhouettes say how firmly they hold every combination of angles. What they leave free, the frames on both
sides decide. Between rounds every frame is fitted again from the smoothed body, and finds the outlines that go with it.
"""

from collections.abc import Sequence

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ...config.camera import Floats
from .. import body
from ..fitting import difference, prior_around, wrapped
from ..fused.options import OBJECTIVE
from ..postures import shipped_postures
from .banded import solve_banded
from .contacts import FOOT_POINTS
from .options import CONTACTS, SMOOTHING
from .stretch import POSE, Instant

_SPAN = 3  # Frames in a second difference.
_POINTS = np.eye(len(body.POINTS))
_VECTORS = np.r_[_POINTS, [_POINTS[b] - _POINTS[a] for a, b in body.STICK_ENDS]]
_COORDINATES = 3 * len(_VECTORS)
_POSTURE = np.arange(POSE)[body.POSTURE]
_FOOT_COORDINATES = (3 * FOOT_POINTS[:, None] + np.arange(3)).ravel()
_FIXED = 1e12


class Smoother:
    """What is smoothed are features: the points, the sticks between them, and the angles, which also show twist."""

    def __init__(self, stretch: Sequence[Instant]) -> None:
        self._stretch, count = stretch, len(stretch)
        self._precisions, self._pulls = np.zeros((count, POSE, POSE)), np.zeros((count, POSE))
        self._centres = np.array([each.state for each in stretch])
        for index in range(count):
            self._listen_to(index, None)

    def refit(self) -> None:
        for index, instant in enumerate(self._stretch):
            if instant.objective:
                instant.fitted = instant.objective.fit(instant.state, SMOOTHING.refit)
                self._listen_to(index, instant.state)

    def step(self, anchors: Floats | None = None) -> None:
        """One of Gauss and Newton's, with the weights of the present motion. `anchors` are as `find_contacts` gives."""
        states = np.array([each.state for each in self._stretch])
        count, (features, slopes) = len(states), _features(states)
        couplings, gradient = _motion_terms(np.array([each.time for each in self._stretch]), features)
        if anchors is not None:
            misses = features[:, _FOOT_COORDINATES] - anchors.reshape(count, -1)
            couplings[:, 0, _FOOT_COORDINATES] += CONTACTS.weight * np.isfinite(misses)
            gradient[:, _FOOT_COORDINATES] += CONTACTS.weight * np.nan_to_num(misses)
        bands = np.zeros((count, _SPAN, POSE, POSE))
        for t, own in enumerate(slopes):  # A frame at a time stays in the processor's cache.
            later = slopes[t : t + _SPAN]
            bands[t, : len(later)] = own.T @ (couplings[t, : len(later), :_COORDINATES, None] * later)
        bands[..., _POSTURE, _POSTURE] += couplings[..., _COORDINATES:]
        offsets = np.array([difference(a, b)[:POSE] for a, b in zip(self._centres, states, strict=True)])
        right = (
            (self._precisions @ offsets[..., None])[..., 0]
            + self._pulls
            - (gradient[:, None, :_COORDINATES] @ slopes)[:, 0]
        )
        right[:, _POSTURE] -= gradient[:, _COORDINATES:]
        bands[:, 0] += self._precisions
        excess, angles = _beyond_limits(states), np.arange(body.ANGLES.start, POSE)
        bands[:, 0, angles, angles] += SMOOTHING.limit_weight * (excess != 0)
        right[:, body.ANGLES] -= SMOOTHING.limit_weight * excess
        states[:, :POSE] += solve_banded(bands, right)
        for instant, state in zip(self._stretch, states, strict=True):
            instant.state = instant.state if instant.finished else wrapped(state)

    def _listen_to(self, index: int, start: Floats | None) -> None:
        """Takes a frame's fit as a quadratic, less the pull that held it to where a refit started."""
        instant = self._stretch[index]
        precision = np.eye(POSE) * (_FIXED if instant.finished else SMOOTHING.least_precision)
        if fitted := instant.fitted:
            postures = shipped_postures()
            usual = postures.precisions[postures.nearest(fitted.state[body.POSTURE])[0]]
            precision += fitted.fit.information
            precision[body.POSTURE, body.POSTURE] += OBJECTIVE.posture_weight * usual
            self._centres[index] = fitted.state
            if start is not None:
                held = prior_around(start, posture=SMOOTHING.refit.stiffness, root=SMOOTHING.refit.stiffness)
                self._pulls[index] = (held.precision @ difference(fitted.state, start))[:POSE]
            roughness = fitted.misfit + SMOOTHING.keypoint_misfit * fitted.fit.ray_cost
            trust = (SMOOTHING.clean_misfit / max(roughness, SMOOTHING.clean_misfit)) ** 2
            precision, self._pulls[index] = trust * precision, trust * self._pulls[index]
        self._precisions[index] = precision


def _features(states: Floats) -> tuple[Floats, Floats]:
    """(count, features), and the slopes (count, coordinates, parameters) of those that are not angles."""
    features = np.empty((len(states), _COORDINATES + len(_POSTURE)))
    features[:, _COORDINATES:], slopes = states[:, body.POSTURE], np.empty((len(states), _COORDINATES, POSE))
    for index, state in enumerate(states):
        markers, by = (each[body.FIRST_POINT :, :3] for each in body.LINKAGE.jacobian(state))
        features[index, :_COORDINATES] = (_VECTORS @ markers).ravel()
        slopes[index] = (_VECTORS @ by[..., :POSE].reshape(len(by), -1)).reshape(-1, POSE)
    return features, slopes


def _motion_terms(times: Floats, features: Floats) -> tuple[Floats, Floats]:
    """How each feature is tied to itself k frames on (count, 3, features), and the cost's slope in it."""
    couplings, gradient = np.zeros((len(times), _SPAN, features.shape[1])), np.zeros(features.shape)
    if len(times) < _SPAN:
        return couplings, gradient
    threes = sliding_window_view(times * SMOOTHING.usual_fps, _SPAN)
    factors = 2 / (threes[:, :, None] - threes[:, None, :] + np.eye(_SPAN)).prod(2)  # Of divided differences.
    accelerations = np.einsum("ti,tfi->tf", factors, sliding_window_view(features, _SPAN, axis=0))
    lengths = (threes[:, -1:] - threes[:, :1]) / 2
    weights = lengths * _weights(accelerations * np.sqrt(lengths))
    for i in range(_SPAN):
        rows = slice(i, i + len(factors))
        gradient[rows] += factors[:, i, None] * weights * accelerations
        for j in range(i, _SPAN):
            couplings[rows, j - i] += (factors[:, i] * factors[:, j])[:, None] * weights
    return couplings, gradient


def _weights(accelerations: Floats) -> Floats:
    vectors = (accelerations[:, :_COORDINATES].reshape(len(accelerations), -1, 3) ** 2).mean(2)
    angles = accelerations[:, _COORDINATES:] ** 2
    squares = np.c_[np.repeat(vectors, 3, axis=1) / SMOOTHING.calm_m**2, angles / SMOOTHING.calm_rad**2]
    padded = np.pad(squares, [(SMOOTHING.spread,) * 2, (0, 0)], "edge")
    nearby = sliding_window_view(padded, 2 * SMOOTHING.spread + 1, axis=0).mean(2)
    calm = [SMOOTHING.point_weight, SMOOTHING.stick_weight, SMOOTHING.angle_weight]
    return np.repeat(calm, [3 * len(body.POINTS), 3 * len(body.STICKS), len(_POSTURE)]) / (1 + nearby)


def _beyond_limits(states: Floats) -> Floats:
    return states[:, body.ANGLES] - np.clip(states[:, body.ANGLES], *body.LIMITS.T)
