"""Time offsets between cameras, from what their microphones heard.

The onsets in each band of pitch propose shifts. The waveforms confirm and refine them, by the generalised
cross-correlation with the phase transform (GCC-PHAT), which sounds that merely have the same rhythm do not pass.
"""

from collections.abc import Mapping
from itertools import combinations
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..capture.chapters import Chapters
from ..capture.sound import RATE_HZ, read_sound
from ..config.camera import Floats
from .correlation import REACH_S, Pair, best_shifts, likeness

_ONSET_RATE_HZ = 100
_WINDOW = 256  # Samples in each short spectrum.
_BAND_EDGES_HZ = np.geomspace(150, 3800, 15)
_NOTE_EDGES_HZ = np.arange(187.5, 2000, 62.5)
_RISE_STEPS = 2  # An onset is the rise in a band's level over this many spectra.
_LEAST_OVERLAP_S = 1.0
_PEAK_WIDTH_S = 0.1  # Shifts closer than this are one peak, which the room has smeared.
_CANDIDATES = 6  # Peaks of one pair that are tried on the waveforms.
_LEAST_ONSET_SIGMAS = 5.0  # Of a peak over chance, for it to be tried.
_LEAST_NOTE_SIGMAS = 9.0  # Two different tunes over one drum machine share some notes by chance.
# Another confirmed peak makes the best one unclear if it has this share of its significance and of its correlation.
# A bar of music that repeats gives such peaks.
_RIVAL_SIGNIFICANCE, _RIVAL_CORRELATION = 0.5, 0.8
_BLOCK = 8192  # Samples in each GCC-PHAT: so few that neither a clock's drift nor a talker's walk smears it.
_LAGS = 2000  # Samples either way. Those beyond the peak's width show what chance gives.
_SMOOTHING = 17  # Samples over which the GCC-PHAT's power is averaged.
_LEAST_WAVEFORM_SIGMAS = 10.0  # Of the GCC-PHAT's peak over chance.
_AGREEMENT_S = 0.04  # Between a pair's offset and the whole rig's. Sound travels 14 m in this time.


class _Track(NamedTuple):
    samples: Floats
    onsets: Floats
    """(steps, bands), with unit variance, and NaN in digital silence."""
    notes: Floats
    """The same in narrow bands, less what they have in common. It follows a tune, and not the drums."""


def sound_offsets(videos: Mapping[str, Chapters | Path]) -> dict[str, float]:
    """The seconds to add to each camera's times, up to a common shift, for the cameras for which that is clear.

    It is empty unless there are two. A camera that is a metre farther from the sound than another is 3 ms out.
    """
    tracks = {name: track for name, path in videos.items() if (track := _track(read_sound(path)))}
    pairs = {(a, b): _pair_offset(tracks[a], tracks[b]) for a, b in combinations(tracks, 2)}
    offsets = _reconcile({pair: offset for pair, offset in pairs.items() if offset is not None})
    return {name: offsets[name] for name in videos if name in offsets}


def _track(samples: Floats | None) -> _Track | None:
    if samples is None or len(samples) < _LEAST_OVERLAP_S * RATE_HZ:
        return None
    windows = sliding_window_view(samples, _WINDOW)[:: RATE_HZ // _ONSET_RATE_HZ]
    power = np.abs(np.fft.rfft(windows * np.hanning(_WINDOW).astype(np.float32))) ** 2
    heard = power.min(1) > 0
    known = heard[_RISE_STEPS:] & heard[:-_RISE_STEPS]
    if known.sum() < _LEAST_OVERLAP_S * _ONSET_RATE_HZ / 2:
        return None

    def rises(edges_hz: Floats) -> Floats:
        """Those of the logarithm of a band's energy depend on neither gain nor microphone, and a hum has none."""
        energy = np.add.reduceat(power, np.rint(edges_hz * _WINDOW / RATE_HZ).astype(int), axis=1)[:, :-1]
        level = np.log(energy + np.median(energy[heard], axis=0))
        return np.maximum(level[_RISE_STEPS:] - level[:-_RISE_STEPS], 0)

    def standardised(values: Floats) -> Floats:
        values = values - values[known].mean(0)
        return np.where(known[:, None], values / max(values[known].std(), 1e-6), np.nan)

    notes = rises(_NOTE_EDGES_HZ)
    return _Track(samples, standardised(rises(_BAND_EDGES_HZ)), standardised(notes - notes.mean(1, keepdims=True)))


def _pair_offset(first: _Track, second: _Track) -> float | None:
    """The seconds to add to the second's times."""
    offsets = _matching_offsets(first, second, first.onsets, second.onsets, _LEAST_ONSET_SIGMAS)
    if len(offsets) > 1:
        offsets = _matching_offsets(first, second, first.notes, second.notes, _LEAST_NOTE_SIGMAS)
    return offsets[0] if len(offsets) == 1 else None


def _matching_offsets(first: _Track, second: _Track, signal_a: Floats, signal_b: Floats, sigmas: float) -> list[float]:
    """The best offset that the signals propose and the waveforms confirm, and a rival if it has one."""
    reach, width = round(REACH_S * _ONSET_RATE_HZ), round(_PEAK_WIDTH_S * _ONSET_RATE_HZ)
    correlation, overlap = likeness(signal_a, signal_b, reach)
    enough = overlap >= _LEAST_OVERLAP_S * _ONSET_RATE_HZ / 2
    if not enough.any():
        return []
    significance = np.where(enough, correlation * np.sqrt(np.abs(overlap)), 0)
    least = sigmas * _sigma(significance[enough])
    best: tuple[float, float] | None = None  # Its offset and its correlation.
    for _ in range(_CANDIDATES):
        peak = int(significance.argmax())
        if significance[peak] <= least:
            break
        if best is None or correlation[peak] > _RIVAL_CORRELATION * best[1]:
            offset = _confirmed(first.samples, second.samples, (peak - reach) * RATE_HZ // _ONSET_RATE_HZ)
            if offset is not None and best is not None:
                return [best[0], offset]
            if offset is not None:
                best, least = (offset, correlation[peak]), _RIVAL_SIGNIFICANCE * significance[peak]
        significance[max(peak - width, 0) : peak + width + 1] = 0
    return [] if best is None else [best[0]]


def _confirmed(first: Floats, second: Floats, shift: int) -> float | None:
    """The offset in seconds near `shift` samples at which the waveforms match, if they do."""
    first, second = first[max(shift, 0) :], second[max(-shift, 0) :]
    length = min(len(first), len(second))
    a, b = (
        np.fft.rfft(np.pad(samples[:length], (0, -length % _BLOCK)).reshape(-1, _BLOCK), 2 * _BLOCK)
        for samples in (first, second)
    )
    pitch_hz, lags = np.fft.rfftfreq(2 * _BLOCK, 1 / RATE_HZ), np.arange(-_LAGS, _LAGS + 1)
    band = (pitch_hz > _BAND_EDGES_HZ[0]) & (pitch_hz < _BAND_EDGES_HZ[-1])
    a, b = (band * spectra / np.maximum(np.abs(spectra), 1e-20) for spectra in (a, b))
    power = (np.fft.irfft(a * b.conj())[:, lags].astype(float) ** 2).sum(0)
    # Any two bangs match better than the quiet about them. This is by how much, from their loudness alone.
    a, b = (np.fft.rfft(np.fft.irfft(spectra) ** 2) for spectra in (a, b))
    expected = np.fft.irfft((a * b.conj()).sum(0))[lags]
    power, expected = (np.convolve(curve, np.hanning(_SMOOTHING), "same") for curve in (power, expected))
    power = power / np.maximum(expected, 1e-20)
    near = np.abs(lags) <= _PEAK_WIDTH_S * RATE_HZ / 2
    peak, chance = np.where(near, power, 0).argmax(), power[~near]
    if power[peak] - np.median(chance) <= _LEAST_WAVEFORM_SIGMAS * max(_sigma(chance), chance.std()):
        return None
    return float(shift + lags[peak]) / RATE_HZ


def _sigma(values: Floats) -> float:
    """The standard deviation, by the median absolute deviation."""
    return 1.4826 * float(np.median(np.abs(values - np.median(values))))


def _reconcile(pairs: Mapping[Pair, float]) -> dict[str, float]:
    """The least-squares offsets of the largest group of cameras whose pairs agree."""
    if not pairs:
        return {}
    reach = round(REACH_S * _ONSET_RATE_HZ)
    shifts_s = np.arange(-reach, reach + 1) / _ONSET_RATE_HZ
    votes = {pair: np.maximum(1 - ((shifts_s - offset) / _AGREEMENT_S) ** 2, 0) for pair, offset in pairs.items()}
    shifts = best_shifts(votes)
    agrees = {(a, b): abs((shifts[b] - shifts[a]) / _ONSET_RATE_HZ - pairs[a, b]) < _AGREEMENT_S for a, b in pairs}
    trusted = {name for name in shifts if np.mean([agrees[pair] for pair in pairs if name in pair]) > 0.5}
    links = [pair for pair in pairs if agrees[pair] and trusted.issuperset(pair)]
    groups: list[set[str]] = []
    for link in links:
        joined = [group for group in groups if not group.isdisjoint(link)]
        groups = [group for group in groups if group not in joined] + [set(link).union(*joined)]
    if not groups:
        return {}
    names = sorted(max(groups, key=len))
    links = [link for link in links if link[0] in names]
    design = np.array([[(name == b) - (name == a) for name in names] for a, b in links], float)
    offsets = np.linalg.lstsq(design, [pairs[link] for link in links])[0]
    return {name: float(offset - offsets[0]) for name, offset in zip(names, offsets, strict=True)}
