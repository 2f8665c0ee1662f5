"""How far each joint can be trusted."""

import numpy as np

from ...config.camera import Floats
from ...kernels.body.articulated import Fit
from .. import body
from ..parts import anatomy
from .options import CONFIDENCE

_POSE = body.SHAPE.start
_LOOSELY = CONFIDENCE.pose_precision * np.eye(_POSE)
# The capsules on either side of each point, and the parts that are centred on it or beside it.
_BONES_AT = [(bone, str(body.BONES[body.BONE_INDEX[bone]].parent)) for bone, _, _ in body.POINTS.values()]
_CAPSULES_AT = np.array([[capsule.bone in bones for capsule in body.CAPSULES] for bones in _BONES_AT], float)
_CAPSULES_AT /= _CAPSULES_AT.sum(1, keepdims=True)
_PARTS_AT = anatomy.CENTRES.T / anatomy.CENTRES.T.sum(1, keepdims=True)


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
