"""Fits a body to one frame's silhouettes and hull, and scores it so that rival bodies can be compared."""

from typing import NamedTuple

import numpy as np

from ...config.camera import Floats
from ...kernels.articulated import Evidence, Fit, Prior, trace_outlines
from .. import body
from ..fitting import prior_around, with_postures, wrapped
from ..parts import anatomy
from ..postures import shipped_postures
from ..sight import Sight

_OUTLINE_POINTS = 800  # In all views together, roughly.
_OUTLINE_WEIGHT = 3e5  # Of all of them together.
_HULL_WEIGHT = 25  # Of a cell. It is low, since few cameras leave phantom volume and clothes hang loose.
_POSTURE_WEIGHT = 0.25
_FINEST_M = 0.02  # The robust loss's last scale.


class Candidate(NamedTuple):
    state: Floats
    fit: Fit
    misfit: float
    """How badly it explains the silhouettes and the hull."""
    cost: float
    """That, and how unlikely a posture it is."""


class Judge:
    def __init__(self, sight: Sight, scale: float, shape: Prior, sizing: bool) -> None:
        """`shape` is a prior on the SHAPE alone, which moves only while `sizing`."""
        self.cells, self._shape, self._sizing = sight.solid.cells(0.085 * scale)[0], shape, sizing
        near = np.empty((len(self.cells[::3]), 4), np.float32)
        near[:, :3], near[:, 3] = self.cells[::3], 0.18 * scale
        spacing_m = max(0.03, 8 * len(sight.masks) / _OUTLINE_POINTS) * scale
        self._outlines = trace_outlines(sight.scene(), near, sight.rivals, spacing_m)
        self._weight = _OUTLINE_WEIGHT / max(len(self._outlines), 100) / scale**2

    def fit(
        self, start: Floats, steps: int, firmness: float, widest_m: float, targets: Floats | None = None
    ) -> Candidate:
        """`firmness` is the precision with which the angles are held to the start."""
        postures = shipped_postures()
        prior = with_postures(prior_around(start, firmness, firmness), postures, start, _POSTURE_WEIGHT)
        prior.precision[body.SHAPE, body.SHAPE], prior.pull[body.SHAPE] = self._shape
        mixes = None if targets is None else anatomy.MIXES
        evidence = Evidence(mixes, targets, self.cells, False, _HULL_WEIGHT, self._outlines, self._weight)
        fit = body.LINKAGE.fit(
            start, prior, evidence, steps, (widest_m, _FINEST_M), None if self._sizing else body.SHAPE.start
        )
        misfit = fit.outline_cost + fit.stray_cost + 0.15 * fit.point_cost
        unlikely = 3e-4 * postures.nearest(fit.parameters[body.POSTURE])[1] + 0.003 * fit.collision_cost
        return Candidate(wrapped(fit.parameters), fit, misfit, misfit + unlikely)
