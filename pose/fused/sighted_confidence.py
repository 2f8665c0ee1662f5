"""How far each joint can be trusted, where the network sees the person."""

import numpy as np

from ...config.camera import Floats
from ...kernels.body.articulated import Fit, nearest_capsules
from .. import body
from ..keypoints.anatomy import MIXES, TO_POINTS
from ..keypoints.rays import Sighting
from .confidence import CAPSULES_AT, KINDS, TRUNK, reported
from .options import RISK

_KEYPOINTS_AT = np.abs(TO_POINTS) / np.abs(TO_POINTS).sum(1, keepdims=True)
_OWN_RISK = np.array([{"hand": RISK.hand, "wrist": RISK.wrist, "foot": RISK.foot}.get(kind, 0) for kind in KINDS])
_CAN_TOUCH = np.isin(KINDS, ("hand", "wrist"))


def sighted_confidences(state: Floats, fit: Fit, sighting: Sighting, speeds: Floats) -> Floats:
    """For each point, 0 to 1. `speeds` are the points', in metres a second."""
    markers = body.LINKAGE.pose(state)[0]
    points, capsules = markers[body.FIRST_POINT :, :3], markers[: body.FIRST_POINT].reshape(-1, 2, 4)
    inliers, weights = _KEYPOINTS_AT @ sighting.inliers(MIXES @ markers[:, :3]), _KEYPOINTS_AT @ sighting.weights.sum(0)
    gaps = np.maximum(nearest_capsules(points, capsules[TRUNK])[2], 0)
    log_odds = (
        RISK.base
        + _OWN_RISK
        + RISK.misfit * CAPSULES_AT @ fit.capsule_costs
        + RISK.distance * np.log(np.linalg.norm(points - sighting.points[0], axis=1) + RISK.least_distance_m)
        + RISK.inliers * np.minimum(inliers, RISK.most_inliers)
        + RISK.inlier_share * inliers / (weights + RISK.unseen_weight)
        + RISK.touching * _CAN_TOUCH * np.exp(-gaps / RISK.touching_m)
        + RISK.speed * np.minimum(speeds, RISK.fastest_m_s)
    )
    risks = 1 / (1 + np.exp(-log_odds))
    return reported(risks, risks > RISK.most)
