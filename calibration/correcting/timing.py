"""Offsets of any size, to the nearest picture, from the people's motion.

Seen from two cameras, a point has the same angle about the line between them. The rates of those angles are compared,
which a wrong aim hardly changes.
"""

from collections.abc import Sequence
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
    for pair in (pair for pair in rig.pairs if len(shown[pair[0]]) and len(shown[pair[1]])):
        along, sights = unit(np.diff(rig.centres[pair], axis=0)[0]), stage - rig.centres[pair]
        outwards = sights[0] - sights[0] @ along * along
        if (lever_m := np.linalg.norm(outwards)) <= TIMING.least_lever * np.linalg.norm(sights, axis=1).max():
            continue
        axes = np.transpose([unit(outwards), np.cross(along, unit(outwards))])
        first, second = (
            _signals(traces[n], rig.rotations[n] @ axes, float(lever_m), began - rig.offsets[n]) for n in pair
        )
        correlation, samples = likeness(first, second, reach)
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


def _signals(trace: Trace, axes: Floats, lever_m: float, began: float) -> Floats:
    """(samples, channels) from the time `began` on: how fast the two tangents and the keypoints go round the line."""
    grid = np.arange(began, trace.times[-1] + 1e-6, 1 / TIMING.rate_hz)
    taps = trace.taps(grid)
    pictures = taps.pictures[:, 1]
    earlier, later = (np.clip(np.arange(len(grid)) + sign * TIMING.span, 0, len(grid) - 1) for sign in (-1, 1))
    seconds = np.maximum(trace.times[pictures[later]] - trace.times[pictures[earlier]], 1e-9)
    known = (taps.valid[earlier] & taps.valid[later])[:, None]

    def heights(rays: Floats) -> Floats:
        flat = rays @ axes
        return lever_m * np.arctan2(flat[..., 1], flat[..., 0])

    def squashed(steps: Floats) -> Floats:
        return np.tanh(steps / (TIMING.brisk_m_s * seconds).reshape(-1, *[1] * (steps.ndim - 1)))

    rays, own = trace.corners(pictures)
    around = heights(rays)
    touching = np.c_[around.argmin(1), around.argmax(1)]
    tangents = np.where(np.take_along_axis(own, touching, 1), np.take_along_axis(around, touching, 1), np.nan)
    channels = [squashed(tangents[later] - tangents[earlier]), np.full((len(grid), len(_IS_LEFT)), np.nan)]
    if trace.most_people:
        rays, weights = trace.people(pictures)
        around, present = heights(rays), weights.max(2) > EVIDENCE.least_weight
        other = around[..., anatomy.OPPOSITE]  # The higher of two and the lower, whichever the network calls left.
        around = np.where(_IS_LEFT, np.maximum(around, other), np.minimum(around, other))
        moves = rays[later, :, None].mean(3) - rays[earlier, None].mean(3)
        same = np.where(present[earlier, None], np.abs(moves).sum(-1), np.inf).argmin(2)
        steps = around[later] - np.take_along_axis(around[earlier], same[..., None], 1)
        summed = TIMING.keypoint_share * (squashed(steps) * present[later, :, None]).sum(1)
        channels[1] = np.where((present[later].any(1) & present[earlier].any(1))[:, None], summed, np.nan)
    return np.where(known, np.concatenate(channels, axis=1), np.nan)
