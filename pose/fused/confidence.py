"""How far each joint can be trusted."""

import numpy as np

from ...config.camera import Floats
from ...kernels.articulated import Fit
from .. import body
from ..parts import anatomy

_POSE = body.SHAPE.start
_LOOSELY = 20 * np.eye(_POSE)  # What is known of a pose without any outline.
_HALF_TRUSTED_M = 0.07
# The capsules on either side of each point, and the parts that are centred on it or beside it.
_BONES_AT = [(bone, str(body.BONES[body.BONE_INDEX[bone]].parent)) for bone, _, _ in body.POINTS.values()]
_CAPSULES_AT = np.array([[capsule.bone in bones for capsule in body.CAPSULES] for bones in _BONES_AT], float)
_CAPSULES_AT /= _CAPSULES_AT.sum(1, keepdims=True)
_PARTS_AT = anatomy.CENTRES.T / anatomy.CENTRES.T.sum(1, keepdims=True)


def joint_confidences(state: Floats, fit: Fit, doubts: Floats) -> Floats:
    """For each point, 0 to 1, and a half where its error is expected to be 7 cm.

    Three things add to that error: what the outlines leave free (a hand in front of the chest shows in no outline),
    outlines that its capsules do not fit, and the classifier's `doubts` about its parts. Their weights were fitted to
    the errors on takes of the training motions.
    """
    free = body.LINKAGE.variances(state, fit.information[:_POSE, :_POSE] + _LOOSELY, body.FIRST_POINT)
    squares = 0.28 * free + (0.27 * _CAPSULES_AT @ fit.capsule_costs) ** 2 + (0.055 * _PARTS_AT @ doubts) ** 2
    return 1 / (1 + squares / _HALF_TRUSTED_M**2)
