"""Bundles of rays: `origins` (views, 3), and `directions` (views, points, 3) of unit length."""

from collections.abc import Sequence

from ...config.camera import Floats
from .. import _native


def bundle_misses(points: Floats, origins: Floats, directions: Floats) -> Floats:
    """(views, points): the distance of each of the points from its ray in each view."""
    return _native.ray_misses(points, origins, directions).reshape(directions.shape[:2])


def crossing_costs(
    origins: Floats, directions: Floats, weights: Floats, opposite: Sequence[int], near_m: float
) -> Floats:
    """(views, views, points): how much more two views disagree when one has each point in its opposite's place.

    Rays that pass `near_m` apart half disagree. A pair counts by the greater of its weights in each view.
    """
    found = _native.crossing_costs(origins, directions, weights, opposite, near_m)
    return found.reshape(len(origins), *weights.shape)
