"""Fits a body to one frame's silhouettes and hull, and scores it so that hypotheses can be compared."""

from typing import NamedTuple

import numpy as np

from ...config.camera import Floats
from ...kernels.body.articulated import Evidence, Fit, Prior, as_capsules, capsule_gaps, trace_outlines
from ...kernels.body.solid import Solid
from .. import body
from ..fitting import prior_around, with_postures, wrapped
from ..keypoints.rays import Sighting
from ..observation import Observation
from ..parts import anatomy
from ..postures import shipped_postures
from .options import CHALLENGE, KEYPOINTS, OBJECTIVE, THINGS, Schedule

_MAKES_PART = anatomy.CENTRES != 0


class Hypothesis(NamedTuple):
    state: Floats
    fit: Fit
    misfit: float
    """How badly it explains the silhouettes and the hull."""
    cost: float
    """That, how unlikely a posture it is, and how far it is from the keypoints."""


class Gathered(NamedTuple):
    """All that is known of one person in one frame, before any body is fitted."""

    observation: Observation
    sighting: Sighting | None
    """With its sides agreed."""
    cells: Floats
    """Points (n, 3) that stand for the hull."""
    things: Floats
    """Balls (n, 4)."""
    scale: float
    velocities: Floats | None
    """The markers'. With them, each view is fitted at its own instant."""


class Findings(NamedTuple):
    """What `fused` made of it, for a later pass to go back to."""

    gathered: Gathered
    state: Floats
    usual_misfit: float


class Objective:
    """One person's evidence in one frame."""

    def __init__(self, gathered: Gathered, shape: Prior, sizing: bool, detail: float = 1) -> None:
        """Only while `sizing` is the shape fitted too. `detail` multiplies the number of outline points."""
        observation, sighting, self.cells, things, scale, self._velocities = gathered
        self.shape, self._sizing = shape, sizing
        self.crowded = observation.company > 0 and not sighting
        """Whether only the classifier speaks, of a hull in which others may leave phantom volume."""
        if len(things):
            own = capsule_gaps(self.cells, as_capsules(things)) > THINGS.margin_m * scale
            self.cells, observation = self.cells[own] if own.any() else self.cells, observation.with_things(things)
        self._rays, centres = None, self.cells[::3]
        if sighting:  # The hull lacks whatever any view has hidden.
            self._rays = sighting.rays(KEYPOINTS.weight / scale**2, KEYPOINTS.scale_m * scale)
            parts, support = sighted_parts(sighting)
            centres = np.concatenate([centres, parts[support > KEYPOINTS.least_support]])
        near = np.empty((len(centres), 4), np.float32)
        near[:, :3], near[:, 3] = centres, OBJECTIVE.outline_reach_m * scale
        even_m = OBJECTIVE.outline_length_m * len(observation.masks) / OBJECTIVE.outline_points
        spacing_m = max(OBJECTIVE.least_spacing_m, even_m) * scale / detail
        most = round(detail * OBJECTIVE.most_outline_points / max(len(observation.masks), 1))
        self._outlines = trace_outlines(
            observation.scene(), near, observation.others, spacing_m, observation.hidden, observation.skews, most
        )
        self._weight = OBJECTIVE.outline_weight / max(len(self._outlines), OBJECTIVE.least_points) / scale**2

    def fit(self, start: Floats, schedule: Schedule, targets: Floats | None = None) -> Hypothesis:
        """`targets` (parts, 4) are places for the parts' centres, with weights."""
        postures, held = shipped_postures(), prior_around(start, posture=schedule.stiffness, root=schedule.stiffness)
        prior = with_postures(held, postures, start, OBJECTIVE.posture_weight)
        if self._sizing:
            prior.precision[body.SHAPE, body.SHAPE], prior.pull[body.SHAPE] = self.shape
        evidence = Evidence(
            mixes=None if targets is None else anatomy.MIXES,
            targets=None if targets is None else _weighted(targets, schedule),
            points=self.cells,
            point_weight=OBJECTIVE.cell_weight,
            outlines=self._outlines,
            outline_weight=self._weight,
            rays=self._rays,
            velocities=self._velocities,
        )
        scales, free = (schedule.widest_m, OBJECTIVE.finest_m), None if self._sizing else body.SHAPE.start
        fit = body.LINKAGE.fit(start, prior, evidence, schedule.steps, scales, free)
        misfit = fit.outline_cost + fit.stray_cost + OBJECTIVE.bare_hull_cost * fit.point_cost
        unlikely = OBJECTIVE.posture_cost * postures.nearest(fit.parameters[body.POSTURE])[1]
        unlikely += OBJECTIVE.collision_cost * fit.collision_cost + KEYPOINTS.cost * fit.ray_cost
        return Hypothesis(wrapped(fit.parameters), fit, misfit, misfit + unlikely)

    def fit_towards(self, targets: Floats, state: Floats) -> Hypothesis:
        """Drags the body to some targets, and then lets the outlines have their say."""
        drag = CHALLENGE.drag
        held = prior_around(state, posture=drag.stiffness)
        prior = with_postures(held, shipped_postures(), state, CHALLENGE.drag_posture_weight)
        evidence, scales = Evidence(anatomy.MIXES, _weighted(targets, drag)), (drag.widest_m, CHALLENGE.drag_finest_m)
        steps = CHALLENGE.company_drag_steps if self.crowded else drag.steps
        moved = body.LINKAGE.fit(state, prior, evidence, steps, scales, body.SHAPE.start).parameters
        return self.fit(moved, CHALLENGE.settle, targets)


def sighted_parts(sighting: Sighting) -> tuple[Floats, Floats]:
    """The parts' centres, and each one's support."""
    points, support = sighting.points
    return anatomy.CENTRES @ points, np.where(_MAKES_PART, support, 1).min(1)


def cells_of(solid: Solid, scale: float) -> Floats:
    cells, most = solid.cells(OBJECTIVE.cell_m * scale)[0], OBJECTIVE.most_cells
    return cells if len(cells) <= most else cells[np.arange(most) * len(cells) // most]


def _weighted(targets: Floats, schedule: Schedule) -> Floats:
    return targets * (1, 1, 1, schedule.target_weight)
