"""How far each joint can be trusted."""

import numpy as np

from ...config.camera import Floats
from ...kernels.body.articulated import Fit, nearest_capsules
from .. import body
from ..keypoints.anatomy import MIXES, TO_POINTS
from ..keypoints.rays import Sighting
from ..parts import anatomy
from .options import CONFIDENCE, RISK

_POSE = body.SHAPE.start
_LOOSELY = CONFIDENCE.pose_precision * np.eye(_POSE)
# The capsules on either side of each point, and the parts that are centred on it or beside it.
_BONES_AT = [(bone, str(body.BONES[body.BONE_INDEX[bone]].parent)) for bone, _, _ in body.POINTS.values()]
_CAPSULES_AT = np.array([[capsule.bone in bones for capsule in body.CAPSULES] for bones in _BONES_AT], float)
_CAPSULES_AT /= _CAPSULES_AT.sum(1, keepdims=True)
_PARTS_AT = anatomy.CENTRES.T / anatomy.CENTRES.T.sum(1, keepdims=True)
_KEYPOINTS_AT = np.abs(TO_POINTS) / np.abs(TO_POINTS).sum(1, keepdims=True)
_KINDS = [name.rpartition("_")[2] for name in body.POINTS]
_OWN_RISK = np.array([{"hand": RISK.hand, "wrist": RISK.wrist, "foot": RISK.foot}.get(kind, 0) for kind in _KINDS])
_CAN_TOUCH = np.isin(_KINDS, ("hand", "wrist"))
_TOUCHED = body.capsules_of("pelvis", "spine", "chest", "left_thigh", "right_thigh")


def joint_confidences(state: Floats, fit: Fit, doubts: Floats) -> Floats:
    """For each point, 0 to 1, and a half where its error is expected to be 7 cm.

    Three things add to that error: what the outlines leave free (a hand in front of the chest shows in no outline),
    outlines that its capsules do not fit, and the classifier's `doubts` about its parts.
    """
    free = body.LINKAGE.variances(state, fit.information[:_POSE, :_POSE] + _LOOSELY, body.FIRST_POINT)
    squares = (
        CONFIDENCE.variance_share * free
        + (CONFIDENCE.misfit_m * _CAPSULES_AT @ fit.capsule_costs) ** 2
        + (CONFIDENCE.doubt_m * _PARTS_AT @ doubts) ** 2
    )
    return 1 / (1 + squares / CONFIDENCE.half_trusted_m**2)


def sighted_confidences(state: Floats, fit: Fit, sighting: Sighting, speeds: Floats) -> Floats:
    """The same where the network sees the person. `speeds` are the points', in metres a second."""
    markers = body.LINKAGE.pose(state)[0]
    points, capsules = markers[body.FIRST_POINT :, :3], markers[: body.FIRST_POINT].reshape(-1, 2, 4)
    inliers, weights = _KEYPOINTS_AT @ sighting.inliers(MIXES @ markers[:, :3]), _KEYPOINTS_AT @ sighting.weights.sum(0)
    gaps = np.maximum(nearest_capsules(points, capsules[_TOUCHED])[2], 0)
    log_odds = (
        RISK.base
        + _OWN_RISK
        + RISK.misfit * _CAPSULES_AT @ fit.capsule_costs
        + RISK.distance * np.log(np.linalg.norm(points - sighting.points[0], axis=1) + RISK.least_distance_m)
        + RISK.inliers * np.minimum(inliers, RISK.most_inliers)
        + RISK.inlier_share * inliers / (weights + RISK.unseen_weight)
        + RISK.touching * _CAN_TOUCH * np.exp(-gaps / RISK.touching_m)
        + RISK.speed * np.minimum(speeds, RISK.fastest_m_s)
    )
    return 1 / (1 + np.exp(log_odds) * (1 - RISK.half_trusted) / RISK.half_trusted)
