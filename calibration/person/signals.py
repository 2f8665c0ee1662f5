"""How alike two cameras find the person's motion at each time offset, with nothing known of where they stand."""

from typing import NamedTuple

import cv2
import numpy as np

from ...config.camera import Floats
from ...pose.keypoints.anatomy import MIDLINE, OPPOSITE
from ..correlation import likeness
from .options import TIMING
from .tracks import Track

_ONE_SIDE = np.flatnonzero(np.arange(len(OPPOSITE)) <= OPPOSITE)


class Signals(NamedTuple):
    """At `TIMING.rate_hz`, in the person's lengths, about their trend, and NaN where unknown."""

    heights: Floats
    """(samples, channels): of the higher and the lower of each pair of keypoints, which no swap of sides changes."""
    shapes: Floats
    """(samples, keypoints, 3): about their mean, in the camera's frame, with the depths that the network guesses."""


def signals_of(track: Track) -> Signals:
    keypoints = track.keypoints_at(np.arange(0, track.times[-1], 1 / TIMING.rate_hz)).values
    points = keypoints[..., :3]
    points = points / _blurred(np.linalg.norm(np.ptp(points, axis=1), axis=1)[:, None], TIMING.trend_s)[..., None]
    _, shoulders, hips, _ = np.moveaxis(MIDLINE @ points[..., :2], 1, 0)
    up = np.nansum(shoulders - hips, axis=0)
    heights = (points[..., :2] - hips[:, None]) @ up / (np.linalg.norm(up) + 1e-9)
    heights[keypoints[..., 3] < 1e-3] = np.nan
    sides = heights[:, _ONE_SIDE], heights[:, OPPOSITE[_ONE_SIDE]]
    heights = np.tanh(_band(np.c_[np.maximum(*sides), np.minimum(*sides)]) / TIMING.great_rise)
    shapes = _band((points - points.mean(1, keepdims=True)).reshape(len(points), -1))
    return Signals(heights, shapes.reshape(points.shape))


def evidence(first: Signals, second: Signals, reach: int) -> Floats:
    """Laid out as a `Likeness`: the sum of both signals' correlations, times the root of the samples they share."""
    correlation, samples = likeness(first.heights, second.heights, reach)
    enough = samples >= TIMING.least_overlap_s * TIMING.rate_hz
    return (correlation + _turned_correlation(first.shapes, second.shapes, reach)) * np.sqrt(samples * enough)


def _turned_correlation(first: Floats, second: Floats, reach: int) -> Floats:
    """At each shift, after the rotation that suits it best, as in Procrustes' problem."""
    length = 1 << int(max(len(first), len(second)) + reach).bit_length()

    def summed(a: Floats, b: Floats) -> Floats:
        spectra = np.fft.rfft(a, length, axis=0).swapaxes(1, 2) @ np.fft.rfft(b, length, axis=0).conj()
        return np.fft.irfft(spectra, length, axis=0)[np.arange(-reach, reach + 1)]

    has_a, has_b = (np.isfinite(signal[:, :1, :1]).astype(float) for signal in (first, second))
    a, b = np.nan_to_num(first), np.nan_to_num(second)
    power_a, power_b = ((signal**2).sum((1, 2), keepdims=True) for signal in (a, b))
    power, covariance = (summed(power_a, has_b) + summed(has_a, power_b)).ravel(), summed(a, b)
    singular = np.linalg.svd(covariance, compute_uv=False)
    singular[:, 2] *= np.sign(np.linalg.det(covariance))
    return 2 * singular.sum(1) / np.maximum(power, 1e-9 * power.max() + 1e-30)


def _band(signal: Floats) -> Floats:
    return _blurred(signal, TIMING.smooth_s) - _blurred(signal, TIMING.trend_s)


def _blurred(signal: Floats, seconds: float) -> Floats:
    known = np.isfinite(signal)
    sums = [
        cv2.GaussianBlur(part, (1, 0), 0, sigmaY=seconds * TIMING.rate_hz, borderType=cv2.BORDER_CONSTANT)
        for part in (np.nan_to_num(signal), known.astype(float))
    ]
    return sums[0] / np.where(known, sums[1], np.nan)
