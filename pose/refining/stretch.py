"""One person's frames in a row, as the later passes work on them."""

from dataclasses import dataclass

import numpy as np

from ...config.camera import Floats
from ...config.rotations import rotation_matrices, rotation_vectors
from ...protocol.messages import FEET
from .. import body
from ..fused.objective import Hypothesis, Objective

POSE = body.SHAPE.start
"""So many of a state's parameters change from frame to frame."""


@dataclass
class Instant:
    time: float
    state: Floats
    objective: Objective | None = None
    """None where they were missing, or the frame is finished."""
    forward: Floats | None = None
    """The points as the first pass had them..."""
    confidences: Floats | None = None
    """...and how sure it was of each."""
    usual_misfit: float = 0.0
    fitted: Hypothesis | None = None
    finished: bool = False
    """It has been given out, and is only there to be joined on to."""
    planted: tuple[bool, ...] = (False, False) * len(FEET)
    """Each foot's ball and heel."""


def points_of(states: Floats) -> Floats:
    """(..., points, 3)."""
    return body.LINKAGE.pose(states)[0][..., body.FIRST_POINT :, :3].astype(float)


def between(start: Floats, end: Floats, share: float) -> Floats:
    """The pelvis turns the short way round."""
    state = start + share * (end - start)
    first, last = rotation_matrices(np.array([start[body.HEADING], end[body.HEADING]]))
    state[body.HEADING] = rotation_vectors(rotation_matrices(share * rotation_vectors(last @ first.T)) @ first)
    return state
