"""Time offsets between cameras, from signals that rise and fall together in all of them."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from ..config.camera import Floats

MAX_OFFSET_S = 60.0
"""Between any two cameras."""
REACH_S = MAX_OFFSET_S + 1
"""Of a search, so that a peak at the greatest offset is whole."""
_ROUNDS = 3  # Of moving each camera to its best offset, given the others'.
_SEEDS = 6

Pair = tuple[str, str]


class Likeness(NamedTuple):
    """Of two cameras' signals, at each shift from `-reach` to `reach` samples: what is added to the second's times."""

    correlation: Floats
    """From -1 to 1. It is 1 only where the signals are equal, and not just in proportion."""
    samples: Floats
    """How many moments both have."""


def likeness(first: Floats, second: Floats, reach: int) -> Likeness:
    """The signals are (samples, channels) at one rate from time 0, vary about zero, and are NaN where unknown."""
    length = 1 << int(max(len(first), len(second)) + reach).bit_length()

    def summed(a: Floats, b: Floats) -> Floats:
        spectra = np.fft.rfft(a, length, axis=0) * np.fft.rfft(b, length, axis=0).conj()
        return np.fft.irfft(spectra.sum(1), length)[np.arange(-reach, reach + 1)]

    has_a, has_b = (np.isfinite(signal).astype(float) for signal in (first, second))
    a, b = np.nan_to_num(first), np.nan_to_num(second)
    power = summed(a * a, has_b) + summed(has_a, b * b)
    samples = np.rint(summed(has_a.max(1, keepdims=True), has_b.max(1, keepdims=True)))
    return Likeness(2 * summed(a, b) / np.maximum(power, 1e-9 * power.max() + 1e-30) * (samples > 0), samples)


def score_at(scores: Mapping[Pair, Floats], shifts: Mapping[str, int]) -> dict[Pair, float]:
    """Each pair's score when so many samples are added to each camera's times."""
    return {
        (a, b): float(curve[index]) if 0 <= (index := shifts[b] - shifts[a] + len(curve) // 2) < len(curve) else 0.0
        for (a, b), curve in scores.items()
        if a in shifts and b in shifts
    }


def curve_of(name: str, scores: Mapping[Pair, Floats], shifts: Mapping[str, int]) -> Floats:
    """What one camera scores with those in `shifts`, at each shift of its own from `-2 reach` to `2 reach`."""
    reach = len(next(iter(scores.values()))) // 2
    total = np.zeros(4 * reach + 1)
    for (a, b), curve in scores.items():
        if name in (a, b) and (other := a if name == b else b) in shifts:
            places = np.arange(-reach, reach + 1) * (1 if name == b else -1) + shifts[other] + 2 * reach
            inside = (places >= 0) & (places < len(total))
            total[places[inside]] += curve[inside]
    return total


def best_shifts(scores: Mapping[Pair, Floats]) -> dict[str, int]:
    """The samples to add to each camera's times that give the highest score over all pairs, up to a common shift.

    `scores` are laid out as a `Likeness`. Each of the best pairs is tried as a seed, which the other cameras join.
    """
    names = list(dict.fromkeys(name for pair in scores for name in pair))
    reach, found = len(next(iter(scores.values()))) // 2, []
    for first, _ in sorted(scores, key=lambda pair: -scores[pair].max())[:_SEEDS]:
        shifts = {first: 0}
        while waiting := {name: curve_of(name, scores, shifts) for name in names if name not in shifts}:
            name = max(waiting, key=lambda name: waiting[name].max())
            shifts[name] = _peak(waiting[name], reach)
        for name in names * _ROUNDS:
            shifts[name] = _peak(curve_of(name, scores, shifts), reach)
        found.append(shifts)
    return max(found, key=lambda shifts: sum(score_at(scores, shifts).values()))


def _peak(curve: Floats, reach: int) -> int:
    return int(curve.argmax()) - 2 * reach if curve.max() > 0 else 0
