"""Offsets of any size, to the nearest picture, from the people's motion.

Seen from two cameras, a point has the same angle about the line between them. The rates of those angles are compared,
which a wrong aim hardly changes.
"""

from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from ...config.camera import Floats
from ...pose.keypoints import anatomy
from ...pose.keypoints.rays import unit
from ..correlation import Pair, best_shifts, likeness, score_at
from .options import EVIDENCE, TIMING
from .rig import TimedRig
from .tangents import stage_of
from .traces import Trace

_IS_LEFT = np.arange(len(anatomy.OPPOSITE)) <= anatomy.OPPOSITE
_MOST_CORRELATION = 0.98  # Keeps Fisher's z finite.


class Timing(NamedTuple):
    offsets: Floats
    """(cameras,): to add to their times, up to a common shift. The rig's own where the motion does not tell."""
    scores: Floats
    """How clearly it tells, for each camera; see `TimingOptions.least_score`."""


def find_offsets(traces: Sequence[Trace], rig: TimedRig, reach_s: float) -> Timing:
    """Within `reach_s` of the rig's own."""
    shown = [trace.times[trace.shows] + offset for trace, offset in zip(traces, rig.offsets, strict=True)]
    times, stage, scores = np.concatenate(shown), stage_of(traces, rig), dict[Pair, Floats]()
    began = times.min(initial=np.inf)
    reach = round(min(reach_s, times.max(initial=began) - began if len(times) else 0) * TIMING.rate_hz) + 1
    motion_of = cache(lambda camera: _Motion(traces[camera], began - rig.offsets[camera]))
    for pair in (pair for pair in rig.pairs if len(shown[pair[0]]) and len(shown[pair[1]])):
        along, sights = unit(np.diff(rig.centres[pair], axis=0)[0]), stage - rig.centres[pair]
        outwards = sights[0] - sights[0] @ along * along
        if (lever_m := np.linalg.norm(outwards)) <= TIMING.least_lever * np.linalg.norm(sights, axis=1).max():
            continue
        axes = np.transpose([unit(outwards), np.cross(along, unit(outwards))])
        first, second = (motion_of(n).signals(rig.rotations[n] @ axes, float(lever_m)) for n in pair)
        correlation, samples = likeness(*_alike(first, second), reach)
        fisher = np.arctanh(np.clip(correlation, 0, _MOST_CORRELATION))
        counts = np.where(samples >= TIMING.least_overlap_s * TIMING.rate_hz, samples, 0)
        scores[str(pair[0]), str(pair[1])] = fisher * np.sqrt(counts / (TIMING.independent_s * TIMING.rate_hz))
    if not scores:
        return Timing(rig.offsets, np.zeros(len(rig)))
    shifts = best_shifts(scores)
    reached = score_at(scores, shifts)
    own = [[score for pair, score in reached.items() if str(n) in pair] or [0] for n in range(len(rig))]
    clarity = np.array([np.mean(sorted(each)[-2:]) for each in own])
    found, clear = np.array([shifts.get(str(n), 0) for n in range(len(rig))]), clarity >= TIMING.least_score
    middle = np.sort(found[clear])[(clear.sum() - 1) // 2] if clear.any() else 0
    return Timing(rig.offsets + clear * (found - middle) / TIMING.rate_hz, clarity)


def _alike(first: Floats, second: Floats) -> tuple[Floats, Floats]:
    """With the same channels. Those that only one has are unknown in the other."""
    width = max(first.shape[1], second.shape[1])
    first, second = (np.hstack([own, np.full((len(own), width - own.shape[1]), np.nan)]) for own in (first, second))
    return first, second


class _Motion:
    """What one camera saw, at an even rate from the time `began` on."""

    def __init__(self, trace: Trace, began: float) -> None:
        taps = trace.taps(np.arange(began, trace.times[-1] + 1e-6, 1 / TIMING.rate_hz))
        pictures, count = taps.pictures[:, 1], len(taps.valid)
        earlier, later = (np.clip(np.arange(count) + sign * TIMING.span, 0, count - 1) for sign in (-1, 1))
        seconds = np.maximum(trace.times[pictures[later]] - trace.times[pictures[earlier]], 1e-9)
        self._earlier, self._later, self._brisk_m = earlier, later, TIMING.brisk_m_s * seconds[:, None]
        self._known = (taps.valid[earlier] & taps.valid[later])[:, None]
        self._corners, self._own = trace.corners(pictures)
        self._people = None
        if trace.most_people:
            self._people, weights = trace.people(pictures)
            present, middles = weights.max(2) > EVIDENCE.least_weight, self._people.mean(2)
            moves = np.abs(middles[later, :, None] - middles[earlier, None]).sum(-1)
            self._same = np.where(present[earlier, None], moves, np.inf).argmin(2)
            self._present, self._followed = present[later, :, None], present[later].any(1) & present[earlier].any(1)

    def signals(self, axes: Floats, lever_m: float) -> Floats:
        """(samples, channels): how fast the two tangents, and any keypoints, go round the line."""
        earlier, later, axes = self._earlier, self._later, axes.astype(np.float32)

        def heights(rays: Floats) -> Floats:
            outwards, sideways = axes.T @ rays.reshape(-1, 3).T
            return lever_m * np.arctan2(sideways, outwards).reshape(rays.shape[:-1])

        around = heights(self._corners)
        touching = np.arange(len(around))[:, None], np.stack([around.argmin(1), around.argmax(1)], axis=1)
        tangents = np.where(self._own[touching], around[touching], np.nan)
        channels = [np.tanh((tangents[later] - tangents[earlier]) / self._brisk_m)]
        if self._people is not None:
            around = heights(self._people)
            other = around[..., anatomy.OPPOSITE]  # The higher of two and the lower, whichever the network calls left.
            around = np.where(_IS_LEFT, np.maximum(around, other), np.minimum(around, other))
            steps = np.tanh((around[later] - around[earlier[:, None], self._same]) / self._brisk_m[..., None])
            summed = TIMING.keypoint_share * (steps * self._present).sum(1)
            channels.append(np.where(self._followed[:, None], summed, np.nan))
        return np.where(self._known, np.concatenate(channels, axis=1), np.nan)
