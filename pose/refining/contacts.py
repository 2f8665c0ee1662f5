"""Finds when each foot is planted, and where. Its ball and its heel are held apart, since a foot rolls and pivots."""

from collections.abc import Iterator, Sequence

import numpy as np

from ...config.camera import Floats
from ...protocol.messages import FEET
from .. import body
from .options import CONTACTS
from .stretch import Instant, points_of

FOOT_POINTS = np.array([body.POINT_INDEX[foot.replace("foot", part)] for foot in FEET for part in ("foot", "ankle")])
_OVER_SOLE_M = np.tile([0.028, 0.07], len(FEET))  # Of an adult's ball and ankle, standing.


def find_contacts(stretch: Sequence[Instant]) -> Floats:
    """Marks the instants, and gives where the feet's points are to be (instants, points, 3); NaN where they are free.

    A point is let go gradually, so that it does not snap back to where the silhouettes have it.
    """
    times, states = np.array([each.time for each in stretch]), np.array([each.state for each in stretch])
    scale, finished = 1 + states[0, body.SHAPE.start], sum(each.finished for each in stretch)
    points = points_of(states)[:, FOOT_POINTS]
    heights = points[..., 2] - scale * _OVER_SOLE_M
    # The lowest foot may stand on a stair or a beam.
    supported = heights < np.maximum(heights.min(1, keepdims=True), 0) + scale * CONTACTS.above_m
    planted, anchors = np.zeros(supported.shape, bool), np.full(points.shape, np.nan)
    for index, reach_m in enumerate([CONTACTS.ball_reach_m, CONTACTS.heel_reach_m] * len(FEET)):
        places, offsets, easing = points[:, index], np.zeros((len(times), 3)), np.zeros(len(times), bool)
        kept = finished if finished and stretch[finished - 1].planted[index] else 0
        stays = list(_stays(times, places, supported[:, index], scale * reach_m, kept))
        held = [places[kept - 1] if stay.start < kept else np.median(places[stay], axis=0) for stay in stays]
        for stay, place in zip(stays, held, strict=True):
            for edge, side in ((stay.start, -1), (stay.stop - 1, 1)):
                near = ((away := side * (times - times[edge]) / CONTACTS.release_s) > 0) & (away < 1)
                offsets[near] += np.cos(np.pi / 2 * away[near, None]) ** 2 * (place - places[edge])
                easing |= near
        anchors[easing, index] = (places + offsets)[easing]
        for stay, place in zip(stays, held, strict=True):
            anchors[stay, index], planted[stay, index] = place, True
    for instant, own in zip(stretch[finished:], planted[finished:], strict=True):
        instant.planted = tuple(own.tolist())
    return anchors


def planted_feet(instant: Instant) -> list[str]:
    return [foot for foot, ball in zip(FEET, instant.planted[::2], strict=True) if ball]


def _stays(times: Floats, places: Floats, supported: Floats, reach_m: float, kept: int) -> Iterator[slice]:
    """The runs of frames in which a point keeps to one place. The first `kept` frames are the end of an earlier one.

    A foot that creeps on and on is sliding. So a stay is all of a calm run but its ends, or else it is a long one.
    """
    if len(times) < 2:
        return
    steps = np.linalg.norm(np.diff(places, axis=0), axis=1) / np.diff(times)
    speeds = np.minimum(np.r_[steps[0], steps], np.r_[steps, steps[-1]])
    edges = np.flatnonzero(np.diff(np.r_[False, supported & (speeds < CONTACTS.calm_m_s), False]))
    for first, end in edges.reshape(-1, 2).tolist():
        pending = [(first, end)]
        while pending:
            start, stop = pending.pop()
            stay = _longest_within(places, start, stop, reach_m)
            slow = stay.start + np.flatnonzero(speeds[stay] < CONTACTS.still_m_s)
            if not len(slow):
                continue
            began, ended = times[slow[[0, -1]]]
            whole = max(began - times[first], times[end - 1] - ended) <= CONTACTS.release_s
            if slow[0] < kept or ended - began >= (CONTACTS.shortest_s if whole else CONTACTS.long_s):
                yield slice(int(slow[0]), int(slow[-1]) + 1)
                before, after = np.searchsorted(times, [began - CONTACTS.release_s, ended + CONTACTS.release_s])
                pending += [(a, b) for a, b in ((start, int(before)), (int(after), stop)) if a < b]


def _longest_within(places: Floats, start: int, stop: int, reach_m: float) -> slice:
    """The longest run of these frames in which no two places are over twice the reach apart."""
    best, first = slice(start, start + 1), start
    for last in range(start + 1, stop):
        far = np.flatnonzero(np.linalg.norm(places[first:last] - places[last], axis=1) > 2 * reach_m)
        first += int(far[-1]) + 1 if len(far) else 0
        best = slice(first, last + 1) if last + 1 - first > best.stop - best.start else best
    return best
