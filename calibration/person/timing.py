"""Time offsets to a few frames, with no cameras known.

Correlating the person's motion proposes a few offsets for each pair of cameras. Steps and dances repeat, so each
proposal is judged by how well one fundamental matrix explains the keypoints at it, and close rivals are all handed on.
"""

from collections.abc import Mapping, Sequence
from itertools import combinations

import numpy as np

from ...config.camera import Floats
from ..correlation import REACH_S, Pair, curve_of, score_at
from .options import TIMING
from .signals import Signals, evidence, signals_of
from .tracks import Track

_REWEIGHTINGS = (4, 2, 1, 1)  # The loss's scale after each, over `TIMING.inlier`.
_LEAST_SQUARE = 0.1  # Of an error over `TIMING.inlier`: a smaller one is luck.
_NUDGES = (-1, -1 / 3, 1 / 3, 1)  # Over `TIMING.peak_s`: where about a peak the geometry is tried.
_AFFINE_ENTRIES, _OTHER_ENTRIES = [2, 5, 6, 7], [0, 1, 3, 4, 8]  # Of a fundamental matrix, by rows.
_REACH = round(REACH_S * TIMING.rate_hz)


def proposed_offsets(tracks: Sequence[Track], heard: Mapping[str, float]) -> list[Floats]:
    """Rival sets of seconds to add to each one's times, the likeliest first. `heard` are the offsets by sound."""
    signals = {track.name: signals_of(track) for track in tracks}
    scores = {(a.name, b.name): _scores(a, b, signals, heard) for a, b in combinations(tracks, 2)}
    rivals = _beam_search(scores, list(signals))
    return [np.array([shifts[name] for name in signals]) / TIMING.rate_hz for shifts in rivals]


def _scores(a: Track, b: Track, signals: Mapping[str, Signals], heard: Mapping[str, float]) -> Floats:
    """Laid out as a `Likeness`, with a bell about each proposal."""
    shifts_s = np.arange(-_REACH, _REACH + 1) / TIMING.rate_hz
    likely = evidence(signals[a.name], signals[b.name], _REACH)
    peaks = [index for index in _peaks(likely, TIMING.candidates) if likely[index] > TIMING.least_peak * likely.max()]
    proposals = {shifts_s[index]: likely[index] for index in peaks}
    if a.name in heard and b.name in heard:
        proposals[heard[b.name] - heard[a.name]] = TIMING.sound_say * max(likely.max(), 1)
    curve = np.zeros(len(shifts_s))
    for near_s, height in proposals.items():
        tried = [near_s + nudge * TIMING.peak_s for nudge in _NUDGES]
        error, shift_s = min((_epipolar_error(a, b, shift_s), shift_s) for shift_s in tried)
        curve = np.maximum(curve, height / error * np.exp(-(((shifts_s - shift_s) / TIMING.peak_s) ** 2) / 2))
    return curve


def _beam_search(scores: Mapping[Pair, Floats], names: list[str]) -> list[dict[str, int]]:
    """Shifts in samples. The cameras join one by one, those that match the others best first."""

    def total(shifts: Mapping[str, int]) -> float:
        return sum(score_at(scores, shifts).values())

    first, *others = sorted(names, key=lambda name: -sum(c.max() for pair, c in scores.items() if name in pair))
    beam = [{first: 0}]
    for name in others:
        beam = [
            shifts | {name: index - 2 * _REACH}
            for shifts in beam
            for index in _peaks(curve_of(name, scores, shifts), TIMING.candidates) or [2 * _REACH]
        ]
        beam = sorted(beam, key=total, reverse=True)[: TIMING.beam]
    return [shifts for shifts in beam[: TIMING.most_rivals] if total(shifts) >= TIMING.least_rival * total(beam[0])]


def _peaks(curve: Floats, most: int) -> list[int]:
    peaks = 1 + np.flatnonzero((curve[1:-1] > np.maximum(curve[:-2], 0)) & (curve[1:-1] >= curve[2:]))
    return peaks[np.argsort(-curve[peaks])[:most]].tolist()


def _epipolar_error(a: Track, b: Track, offset_s: float) -> float:
    """The geometric mean of Sampson's distances from one fundamental matrix, over `TIMING.inlier`."""
    times = a.seen[b.shows(a.seen - offset_s)]
    if len(times) < TIMING.least_overlap_s / a.period / 2:
        return np.inf
    times = times[:: -(-len(times) // TIMING.moments)]
    (first, weight_a), (second, weight_b) = _normalised(a, times), _normalised(b, times - offset_s)
    weights = trust = weight_a * weight_b
    if not trust.any():
        return np.inf
    rows, squares = (first[:, :, None] * second[:, None]).reshape(-1, 9), trust
    for scale in _REWEIGHTINGS:
        matrix = _fundamental(rows * np.sqrt(weights[:, None]))
        slopes = ((first @ matrix)[:, :2] ** 2 + (second @ matrix.T)[:, :2] ** 2).sum(1) + 1e-12
        squares = (rows @ matrix.ravel()) ** 2 / slopes / TIMING.inlier**2
        weights = trust / (1 + squares / scale**2)
    return float(np.exp(np.average(np.log(squares + _LEAST_SQUARE), weights=trust) / 2))


def _fundamental(rows: Floats) -> Floats:
    """By least squares, with the affine entries of unit length. The usual norm fails on a slim, upright figure."""
    mix = np.linalg.lstsq(rows[:, _OTHER_ENTRIES], rows[:, _AFFINE_ENTRIES])[0]
    left = rows[:, _AFFINE_ENTRIES] - rows[:, _OTHER_ENTRIES] @ mix
    entries, affine = np.zeros(9), np.linalg.eigh(left.T @ left)[1][:, 0]
    entries[_AFFINE_ENTRIES], entries[_OTHER_ENTRIES] = affine, -mix @ affine
    return entries.reshape(3, 3)


def _normalised(track: Track, times: Floats) -> tuple[Floats, Floats]:
    """The keypoints (n, 3), homogeneous and in the person's lengths, and their weights (n,)."""
    keypoints = np.nan_to_num(track.keypoints_at(times).values)
    points, weights = keypoints[..., :2].reshape(-1, 2), keypoints[..., 3].ravel()
    length = max(float(np.median(np.linalg.norm(np.ptp(keypoints[..., :3], axis=1), axis=1))), 1.0)
    points = (points - np.average(points, 0, weights + 1e-9)) / length
    return np.c_[points, np.ones(len(points))], weights
