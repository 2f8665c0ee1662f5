"""Step 1: where the body is expected, and its fit from there."""

import math
from typing import NamedTuple

import numpy as np

from ...config.camera import Floats
from .. import body
from ..fitting import difference
from .objective import Hypothesis, Objective
from .options import TRACKING, Schedule

_POSE = slice(0, body.SHAPE.start)


class Prediction(NamedTuple):
    before: Floats
    """The last frame's state."""
    step: Floats
    """Its expected change."""
    elapsed: float

    @property
    def expected(self) -> Floats:
        return self.before + self.step

    def velocities(self) -> Floats:
        """Of the markers (markers, 3)."""
        before, after = (body.LINKAGE.pose(state)[0][:, :3] for state in (self.before, self.expected))
        return (after - before) / self.elapsed

    def follow(self, state: Floats, objective: Objective) -> Hypothesis:
        """Fits a body of the last frame, moved on. After longer it is held less, and outlines pull from farther."""
        schedule = TRACKING.slow_schedule if self.elapsed > TRACKING.swing_s else TRACKING.schedule
        stiffness = schedule.stiffness * min(1 / (TRACKING.usual_fps * self.elapsed), TRACKING.stiffest)
        return objective.fit(state + self.step, Schedule(schedule.steps, stiffness, schedule.widest_m))


class Motion:
    def __init__(self) -> None:
        self._velocity = np.zeros(body.SIZE)

    def predict(self, before: Floats | None, elapsed: float, placed: Floats | None) -> Prediction | None:
        """`placed` is the person's step along the floor, if that has been searched for."""
        if before is None or elapsed >= TRACKING.longest_gap_s:
            self._velocity[:] = 0
            return None
        step = self._velocity * (TRACKING.momentum * elapsed)
        if elapsed > TRACKING.swing_s:
            step[body.ANGLES] *= TRACKING.swing_s / elapsed
        if placed is not None and math.dist(placed[:2], step[:2]) > TRACKING.same_step_m:
            step[:2] = placed[:2]
        return Prediction(before, step, elapsed)

    def learn(self, prediction: Prediction, tracked: Floats, chosen: Floats) -> None:
        step = -difference(prediction.before, tracked)[_POSE]
        smooth = abs(step) < TRACKING.largest_step
        if chosen is not tracked:
            smooth &= abs((chosen - tracked)[_POSE]) < TRACKING.largest_correction
        self._velocity[_POSE] = step * smooth / prediction.elapsed
