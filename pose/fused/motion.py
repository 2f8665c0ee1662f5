"""Step 1: where the body is expected, and its fit from there."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...config.camera import Floats
from .. import body
from .objective import Hypothesis, Objective
from .options import TRACKING

_POSE = slice(0, body.SHAPE.start)


class Prediction(NamedTuple):
    before: Floats
    """The last frame's state."""
    step: Floats
    """Its expected change."""
    elapsed: float

    def velocities(self) -> Floats:
        """Of the markers (markers, 3)."""
        before, after = body.LINKAGE.pose(np.array([self.before, self.before + self.step]))[0][..., :3]
        return (after - before) / self.elapsed

    def follow(self, state: Floats, objective: Objective) -> Hypothesis:
        """Fits a body of the last frame, moved on. After longer it is held less, and outlines pull from farther."""
        schedule = TRACKING.slow_schedule if self.elapsed > TRACKING.swing_s else TRACKING.schedule
        stiffness = schedule.stiffness * min(1 / (TRACKING.usual_fps * self.elapsed), TRACKING.stiffest)
        return objective.fit(state + self.step, replace(schedule, stiffness=stiffness))


class Motion:
    def __init__(self) -> None:
        self._velocity = np.zeros(body.SIZE)

    def predict(self, before: Floats | None, elapsed: float, placed: Floats | None) -> Prediction | None:
        """`placed` is the person's step along the floor, if that has been searched for."""
        if before is None or elapsed >= TRACKING.longest_gap_s:
            self._velocity[:] = 0
            return None
        step = TRACKING.momentum * self._velocity * elapsed
        step[body.ANGLES] *= min(1, TRACKING.swing_s / elapsed)
        if placed is not None and math.dist(placed[:2], step[:2]) > TRACKING.same_step_m:
            step[:2] = placed[:2]
        return Prediction(before, step, elapsed)

    def learn(self, prediction: Prediction, tracked: Floats, chosen: Floats) -> None:
        step, correction = (tracked - prediction.before)[_POSE], (chosen - tracked)[_POSE]
        smooth = (abs(step) < TRACKING.largest_step) & (abs(correction) < TRACKING.largest_correction)
        self._velocity[_POSE] = np.where(smooth, step / prediction.elapsed, 0)
