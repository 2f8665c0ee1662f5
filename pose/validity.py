"""Whether a body explains the silhouettes, for the estimators that fit it to the hull alone."""

import numpy as np

from ..config.camera import Floats
from ..kernels.body.articulated import Evidence, Prior, trace_outlines
from . import body
from .observation import Observation

UNEXPLAINED = "the body does not explain the silhouettes"

# Chosen by trial, on takes of the training motions. Lengths are for an adult, and shrink with the person.
_CELL_M, _REACH_M = 0.12, 0.18  # Outlines so near to the hull's cells are the person's.
_SPACING_M = 0.08  # Between their points.
_LEAST_SCALE = 0.3
_STRAY_COST, _BARE_COST = 2, 3  # Beside the outlines' own: of body off the silhouettes, and silhouette far from it.
_MOST_MISFIT = 0.36  # It keeps 93% of the poses with every point within 150 mm, and 7% of those 120 mm out on average.
_STEPS, _SCALES_M, _OUTLINE_WEIGHT = 3, (0.05, 0.03), 300  # Of the girths' fit; the weight is each point's.
_PRECISIONS = np.full(body.SIZE, 1e8)  # The pose and the lengths stay as they are.
_PRECISIONS[body.GIRTHS] = 20


def fault_of(state: Floats, observation: Observation) -> str | None:
    """The girths are fitted first, so that clothes and generous masks are no fault."""
    scale = max(1 + float(state[body.SHAPE.start]), _LEAST_SCALE)
    cells = observation.solid.cells(_CELL_M * scale)[0]
    near = np.c_[cells, np.full(len(cells), _REACH_M * scale)]
    outlines = trace_outlines(observation.scene(), near, observation.others, _SPACING_M * scale, observation.hidden)
    evidence = Evidence(outlines=outlines, outline_weight=_OUTLINE_WEIGHT)
    prior = Prior(np.diag(_PRECISIONS), _PRECISIONS * state)
    fit = body.LINKAGE.fit(state, prior, evidence, _STEPS, _SCALES_M)
    misfit = fit.outline_cost + _STRAY_COST * fit.stray_cost + _BARE_COST * fit.bare_share
    return None if misfit < _MOST_MISFIT else UNEXPLAINED
