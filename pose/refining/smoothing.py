"""Solves all of a stretch's frames together, so that there is no lag.

Each frame's silhouettes say how firmly they hold every combination of angles. What they leave free, the frames on both
sides decide. Between rounds every frame is fitted again from the smoothed body, and finds the outlines that go with it.
"""

from collections.abc import Sequence

import numpy as np

from ...config.camera import Floats
from .. import body
from ..fitting import prior_around, wrapped
from ..fused.options import OBJECTIVE
from ..postures import shipped_postures
from .banded import solve_banded
from .contacts import FOOT_POINTS
from .options import CONTACTS, SMOOTHING
from .stretch import POSE, Instant, difference

_ORDER = 2
_POINTS = np.eye(len(body.POINTS))
_MIXES = np.r_[[_POINTS[body.POINT_INDEX[b]] - _POINTS[body.POINT_INDEX[a]] for a, b in body.STICKS], _POINTS]
_COORDINATES = 3 * len(_MIXES)
_ANGLES = np.eye(POSE)[body.POSTURE]
_FOOT_COORDINATES = (3 * (len(body.STICKS) + FOOT_POINTS[:, None]) + np.arange(3)).ravel()
_FIXED = 1e12


class Smoother:
    """What is smoothed are features: the points' coordinates, and then the angles, which also show a limb's twist."""

    def __init__(self, stretch: Sequence[Instant]) -> None:
        self._stretch, count = stretch, len(stretch)
        self._precisions, self._pulls = np.zeros((count, POSE, POSE)), np.zeros((count, POSE))
        self._centres = np.array([each.state for each in stretch])
        self._differences, self._rates = _third_differences(np.array([each.time for each in stretch]))
        for index in range(count):
            self._listen_to(index, None, 0.0)

    def refit(self) -> None:
        for index, instant in enumerate(self._stretch):
            if instant.objective:
                instant.fitted = instant.objective.fit(instant.state, SMOOTHING.refit)
                self._listen_to(index, instant.state, SMOOTHING.refit.stiffness)

    def step(self) -> None:
        """One of Gauss and Newton's, with the weights of the present motion."""
        states = np.array([each.state for each in self._stretch])
        features, slopes = _features(states)
        couplings, gradient = self._motion_terms(features)
        count = len(states)
        bands = np.zeros((count, _ORDER + 1, POSE, POSE))
        for k in range(min(_ORDER + 1, count)):
            bands[: count - k, k] = (slopes[: count - k] * couplings[: count - k, k, :, None]).swapaxes(1, 2) @ slopes[
                k:
            ]
        offsets = np.array([difference(a, b)[:POSE] for a, b in zip(self._centres, states, strict=True)])
        right = (self._precisions @ offsets[..., None])[..., 0] + self._pulls - (gradient[:, None] @ slopes)[:, 0]
        bands[:, 0] += self._precisions
        excess = states[:, body.ANGLES] - np.clip(states[:, body.ANGLES], *body.LIMITS.T)
        angles = np.arange(body.ANGLES.start, POSE)
        bands[:, 0, angles, angles] += SMOOTHING.limit_weight * (excess != 0)
        right[:, body.ANGLES] -= SMOOTHING.limit_weight * excess
        states[:, :POSE] += solve_banded(bands, right)
        for instant, state in zip(self._stretch, states, strict=True):
            instant.state = instant.state if instant.finished else wrapped(state)

    def _listen_to(self, index: int, start: Floats | None, stiffness: float) -> None:
        """Takes a frame's fit as a quadratic, less the pull that held it to where it started."""
        instant = self._stretch[index]
        precision = np.eye(POSE) * (_FIXED if instant.finished else SMOOTHING.least_precision)
        if fitted := None if instant.finished else instant.fitted:
            postures = shipped_postures()
            usual = postures.precisions[postures.nearest(fitted.state[body.POSTURE])[0]]
            precision += fitted.fit.information
            precision[body.POSTURE, body.POSTURE] += OBJECTIVE.posture_weight * usual
            self._centres[index] = fitted.state
            if start is not None:
                held = prior_around(start, posture=stiffness, root=stiffness).precision
                self._pulls[index] = (held @ difference(fitted.state, start))[:POSE]
        self._precisions[index] = precision

    def _motion_terms(self, features: Floats) -> tuple[Floats, Floats]:
        """How each feature is tied to itself k frames on (count, 4, features), and the cost's slope in it."""
        couplings, gradient = np.zeros((len(features), _ORDER + 1, features.shape[1])), np.zeros(features.shape)
        if len(features) > _ORDER:
            jerks = _applied(self._differences, features)
            _add(couplings, gradient, self._differences, jerks, self._rates[:, None] * _weights(jerks))
        held = np.zeros((len(features) - 1, features.shape[1]))
        for row, instant in zip(held, self._stretch[1:], strict=True):
            row[_FOOT_COORDINATES] = np.repeat(instant.held or [0] * len(FOOT_POINTS), 3)
        steps = np.tile([-1.0, 1.0], (len(held), 1))
        _add(couplings, gradient, steps, np.diff(features, axis=0), CONTACTS.weight * held)
        return couplings, gradient


def _features(states: Floats) -> tuple[Floats, Floats]:
    """(count, features), and their slopes (count, features, parameters)."""
    features = np.empty((len(states), _COORDINATES + len(_ANGLES)))
    slopes = np.empty((*features.shape, POSE))
    features[:, _COORDINATES:], slopes[:, _COORDINATES:] = states[:, body.POSTURE], _ANGLES
    for index, state in enumerate(states):
        markers, by = body.LINKAGE.jacobian(state)
        features[index, :_COORDINATES] = (_MIXES @ markers[body.FIRST_POINT :, :3]).ravel()
        slopes[index, :_COORDINATES] = (
            _MIXES @ by[body.FIRST_POINT :, :3, :POSE].reshape(len(body.POINTS), -1)
        ).reshape(-1, POSE)
    return features, slopes


def _third_differences(times: Floats) -> tuple[Floats, Floats]:
    """For each four frames, the factors that give their third difference in usual frames, and the frames' length."""
    if len(times) <= _ORDER:
        return np.zeros((0, _ORDER + 1)), np.zeros(0)
    fours = np.lib.stride_tricks.sliding_window_view(times * SMOOTHING.usual_fps, _ORDER + 1)
    gaps = fours[:, :, None] - fours[:, None, :] + np.eye(_ORDER + 1)
    return 2 / gaps.prod(2), (fours[:, -1] - fours[:, 0]) / _ORDER


def _weights(jerks: Floats) -> Floats:
    points = np.repeat((jerks[:, :_COORDINATES].reshape(len(jerks), -1, 3) ** 2).mean(2), 3, axis=1)
    squares = np.c_[points / SMOOTHING.calm_m**2, (jerks[:, _COORDINATES:] / SMOOTHING.calm_rad) ** 2]
    padded = np.pad(squares, [(SMOOTHING.spread,) * 2, (0, 0)], "edge")
    nearby = np.lib.stride_tricks.sliding_window_view(padded, 2 * SMOOTHING.spread + 1, axis=0).mean(2)
    return np.repeat(
        [SMOOTHING.stick_weight, SMOOTHING.point_weight, SMOOTHING.angle_weight],
        [3 * len(body.STICKS), 3 * len(body.POINTS), len(_ANGLES)],
    ) / (1 + nearby)


def _applied(factors: Floats, features: Floats) -> Floats:
    return np.sum([factors[:, i, None] * features[i : i + len(factors)] for i in range(factors.shape[1])], axis=0)


def _add(couplings: Floats, gradient: Floats, factors: Floats, residuals: Floats, weights: Floats) -> None:
    """Adds the squares of residuals, each of which is a sum over consecutive frames with these factors."""
    rows, span = factors.shape
    for i in range(span):
        gradient[i : i + rows] += factors[:, i, None] * weights * residuals
        for j in range(i, span):
            couplings[i : i + rows, j - i] += (factors[:, i] * factors[:, j])[:, None] * weights
