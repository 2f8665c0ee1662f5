"""How far each joint can be trusted, where the network sees the person."""

import numpy as np

from ...config.camera import Floats
from ...kernels.body.articulated import Fit, capsule_gaps, separations
from .. import body
from ..keypoints.anatomy import MIXES, TO_POINTS
from ..keypoints.rays import Sighting
from ..reporting import capsules_at, points_at
from .confidence import CAPSULES_AT, KINDS, TRUNK, risks_of
from .options import RISK

_KEYPOINTS_AT = np.abs(TO_POINTS) / np.abs(TO_POINTS).sum(1, keepdims=True)
_OWN_RISK = np.array([{"hand": RISK.hand, "wrist": RISK.wrist, "foot": RISK.foot}.get(kind, 0) for kind in KINDS])
_CAN_TOUCH = np.isin(KINDS, ("hand", "wrist"))


def sighted_risks(state: Floats, fit: Fit, sighting: Sighting, speeds: Floats) -> list[float]:
    """For each point, the probability that it is over 100 mm out. `speeds` are the points', in metres a second."""
    markers, points = body.LINKAGE.pose(state)[0], points_at(state)
    inliers, weights = _KEYPOINTS_AT @ sighting.inliers(MIXES @ markers[:, :3]), _KEYPOINTS_AT @ sighting.weights.sum(0)
    gaps = np.maximum(capsule_gaps(points, capsules_at(state).take(TRUNK, 0)), 0)
    log_odds = (
        RISK.base
        + _OWN_RISK
        + RISK.misfit * (CAPSULES_AT @ fit.capsule_costs)
        + RISK.distance * np.log(separations(points, sighting.points[0]) + RISK.least_distance_m)
        + RISK.inliers * np.minimum(inliers, RISK.most_inliers)
        + RISK.inlier_share * inliers / (weights + RISK.unseen_weight)
        + RISK.touching * _CAN_TOUCH * np.exp(-gaps / RISK.touching_m)
        + RISK.speed * np.minimum(speeds, RISK.fastest_m_s)
    )
    return risks_of(log_odds)
