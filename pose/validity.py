"""Whether a body explains the silhouettes, for the estimators that fit it to the hull alone."""

import numpy as np

from ..config.camera import Floats
from ..kernels.body.articulated import Evidence, Fit, trace_outlines
from . import body
from .fitting import prior_around
from .observation import Observation

UNEXPLAINED = "the body does not explain the silhouettes"

# Chosen by trial, on takes of the training motions. Lengths are for an adult, and shrink with the person.
_CELL_M, _REACH_M = 0.12, 0.18  # Outlines so near to the hull's cells are the person's.
_SPACING_M = 0.08  # Between their points.
_SCALE_M, _LEAST_SCALE = 0.04, 0.3


def measure(state: Floats, observation: Observation) -> Fit:
    scale = max(1 + float(state[body.SHAPE.start]), _LEAST_SCALE)
    cells = observation.solid.cells(_CELL_M * scale)[0]
    near = np.c_[cells, np.full(len(cells), _REACH_M * scale)]
    outlines = trace_outlines(observation.scene(), near, observation.others, _SPACING_M * scale, observation.hidden)
    return body.LINKAGE.fit(state, prior_around(state, 1), Evidence(outlines=outlines), 1, (_SCALE_M,) * 2, free=3)
