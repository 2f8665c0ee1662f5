"""Finds when each foot is planted. Its heel and its ball are held apart, since a foot rolls and pivots."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from ...config.camera import Floats
from .. import body
from .options import CONTACTS
from .stretch import FEET, Instant, points_of

FOOT_POINTS = np.array([body.POINT_INDEX[foot.replace("foot", part)] for foot in FEET for part in ("foot", "ankle")])
_OVER_SOLE_M = np.tile([0.028, 0.07], len(FEET))  # Of an adult's ball and ankle, standing.


def find_contacts(stretch: Sequence[Instant]) -> None:
    times, states = np.array([each.time for each in stretch]), np.array([each.state for each in stretch])
    scale = 1 + states[0, body.SHAPE.start]
    points = points_of(states)[:, FOOT_POINTS]
    heights = points[..., 2] - scale * _OVER_SOLE_M
    # The lowest foot may stand on a stair or a beam.
    supported = heights < np.maximum(heights.min(1, keepdims=True), 0) + scale * CONTACTS.above_m
    calm = supported & (_speeds(times, points) < CONTACTS.speed_m_s)
    planted, held = np.zeros(calm.shape, bool), np.zeros(calm.shape, bool)
    for point in range(len(FOOT_POINTS)):
        for first, end in _stays(points[:, point], calm[:, point]):
            if times[end - 1] - times[first] >= CONTACTS.shortest_s:
                planted[first:end, point], held[first + 1 : end, point] = True, True
    for instant, own, holds in zip(stretch, planted.reshape(len(times), len(FEET), -1), held, strict=True):
        if not instant.finished:
            instant.planted, instant.held = tuple(own[:, 0].tolist()), tuple(holds.tolist())


def _speeds(times: Floats, points: Floats) -> Floats:
    """The least over a window that ends, or begins, at each frame, so that a stay is found to its ends."""
    frames = np.arange(len(times))
    before = np.minimum(np.searchsorted(times, times - CONTACTS.window_s), np.maximum(frames - 1, 0))
    after = np.maximum(np.searchsorted(times, times + CONTACTS.window_s) - 1, np.minimum(frames + 1, frames[-1]))
    speeds = []
    for other in (before, after):
        seconds = np.abs(times[other] - times)[:, None]
        moved = np.linalg.norm(points[other] - points, axis=2)
        speeds.append(np.divide(moved, seconds, out=np.full(moved.shape, np.inf), where=seconds > 0))
    return np.minimum(*speeds)


def _stays(places: Floats, calm: NDArray[np.bool_]) -> list[tuple[int, int]]:
    """The first frame, and the one after the last, of each run of calm frames that keeps to one place."""
    stays: list[tuple[int, int]] = []
    low = high = places[0]
    for frame in np.flatnonzero(calm).tolist():
        low, high = np.minimum(low, places[frame]), np.maximum(high, places[frame])
        if stays and stays[-1][1] == frame and np.linalg.norm(high - low) <= 2 * CONTACTS.reach_m:
            stays[-1] = stays[-1][0], frame + 1
        else:
            stays.append((frame, frame + 1))
            low = high = places[frame]
    return stays
