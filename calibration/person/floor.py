"""The floor: the plane that the soles come down to, which is about square to how the person and the cameras stand."""

from typing import NamedTuple

import numpy as np

from ...config.camera import Floats
from ...pose.keypoints.anatomy import KEYPOINTS
from .adjustment import Adjusted, shares_along
from .bones import both_sides
from .options import STANDING

_MASSES = {"ears": 0.08, "shoulder": 0.28, "elbow": 0.04, "wrist": 0.03, "hip": 0.35, "knee": 0.15, "ankle": 0.07}
_MASS = np.array([_MASSES.get(name.split("_")[-1], 0) / (1 + ("_" in name)) for name in KEYPOINTS])
"""Each keypoint's share of the body's."""
_LEAN_ROUNDS = 3
_SCALES = (8, 4, 2, 1.5, 1.5, 1.5, 1.5, 1.5)  # Of Cauchy's loss in each reweighting, in standard deviations.
_LOW_QUANTILE = 0.25  # Of the soles' heights, at which the search for the floor starts.
_ANKLES, _TOES = both_sides("ankle"), both_sides("toes")


class Floor(NamedTuple):
    up: Floats
    """(3,), of unit length."""
    level: float
    """`up @ point`, for its points."""
    soles: Floats
    """(moments, 3): the lower foot's, or NaN."""


def frontier_points(adjusted: Adjusted) -> Floats:
    """(moments, n, 3), and NaN for those on which their two views disagree."""
    points = [np.where(own.trust[:, None] > STANDING.least_trust, own.points, np.nan) for own in adjusted.frontiers]
    return np.stack(points, axis=1)


def find_floor(adjusted: Adjusted, stature: float) -> Floor:
    """`stature` is roughly the person's, in the rig's units. Their whole body must be seen at some moments."""
    lean = _lean(adjusted.joints, stature)
    soles = _soles(adjusted, lean, stature)
    shares = shares_along(soles, STANDING.sole_reach * stature)
    points, sideways = soles[shares > 0], adjusted.rig.rotations[:, 0]
    across = np.linalg.svd(lean[None])[2][1:]
    # The soles lie in the floor. The cameras' rows lie along it, and so do two axes across the lean.
    vectors = np.r_[points, sideways, across]
    is_sole = np.arange(len(vectors)) < len(points)
    spreads = np.repeat(
        [STANDING.sole * stature, STANDING.roll_rad, STANDING.lean_rad], [len(points), len(sideways), len(across)]
    )
    weights = np.r_[shares[shares > 0], np.ones(len(sideways) + len(across))]
    design, gaps = np.c_[vectors @ across.T, -1.0 * is_sole] / spreads[:, None], vectors @ lean / spreads
    found = np.array([0, 0, np.quantile(points @ lean, _LOW_QUANTILE)])  # The tilt along those axes, and the level.
    for scale in _SCALES:
        residuals = design @ found + gaps
        lifted = is_sole & (residuals > 0)  # A foot can be in the air, but not under the floor.
        robust = weights / (1 + (residuals / scale) ** 2) ** (1 + lifted)
        found = -np.linalg.solve(design.T @ (design * robust[:, None]), design.T @ (gaps * robust))
    up = lean + found[:2] @ across
    return Floor(up / np.linalg.norm(up), float(found[2] / np.linalg.norm(up)), soles)


def _lean(joints: Floats, stature: float) -> Floats:
    """The mean direction from the feet that bear weight to the centre of mass. It is up, unless the person falls."""
    feet, seen = (joints[:, _ANKLES] + joints[:, _TOES]) / 2, np.isfinite(joints[..., :1]) * _MASS[:, None]
    centres = (np.nan_to_num(joints) * seen).sum(1) / (seen.sum(1) + 1e-9)
    feet = np.where(np.isfinite(feet), feet, joints[:, _ANKLES])
    whole = np.isfinite(feet).all((1, 2))
    lines, up = (centres[:, None] - feet)[whole], np.zeros(3)
    for _ in range(_LEAN_ROUNDS):
        depths = lines @ up / (STANDING.lifted * stature)
        loads = np.exp(depths - depths.max(1, keepdims=True))
        up = (lines * (loads / loads.sum(1, keepdims=True))[..., None]).sum((0, 1))
        up /= np.linalg.norm(up)
    return up


def _soles(adjusted: Adjusted, up: Floats, stature: float) -> Floats:
    """The lowest of the frontier points under the lower foot. Where there are none, a place under its ankle."""
    joints, points = adjusted.joints, frontier_points(adjusted)
    moments, feet = np.arange(len(joints)), (joints[:, _ANKLES] + joints[:, _TOES]) / 2
    lower = np.nan_to_num(feet @ up, nan=np.inf).argmin(1)
    foot, ankle = feet[moments, lower, None], joints[:, _ANKLES][moments, lower]
    under = (np.linalg.norm(points - foot, axis=-1) < STANDING.near * stature) & ((points - ankle[:, None]) @ up < 0)
    if np.count_nonzero(under.any(1)) < STANDING.least_points:
        return ankle - STANDING.ankle * stature * up
    lowest = np.where(under, points @ up, np.inf).argmin(1)
    return np.where(under.any(1)[:, None], points[moments, lowest] - STANDING.rim * stature * up, np.nan)
