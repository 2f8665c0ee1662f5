"""What people mostly do: walk forwards, and keep their head above their feet."""

import math

import numpy as np

from ...config.camera import Floats
from .. import body
from ..fitting import turned
from ..parts.descriptors import about_z
from .options import HABITS

_TRUNK = [body.BONE_INDEX[name] for name in ("pelvis", "chest")]


class Habits:
    def __init__(self) -> None:
        self._pace = np.zeros(2)

    def learn(self, before: Floats | None, now: Floats | None, elapsed: float) -> None:
        if before is None or now is None:
            self._pace[:] = 0
        else:
            self._pace += ((now - before)[:2] / elapsed - self._pace) * elapsed / (elapsed + HABITS.pace_s)

    def cost(self, state: Floats) -> float:
        """As a share of the usual misfit."""
        ahead, _, up = body.LINKAGE.pose(state)[1][_TRUNK].mean(0).T
        speed = math.hypot(*self._pace)
        backwards = (speed - ahead[:2] @ self._pace) / 2 / max(speed, HABITS.walking_m_s)
        return float(HABITS.backwards_cost * backwards + HABITS.inverted_cost * ((1 - up[2]) / 2) ** 2)

    def walking_forwards(self, state: Floats, usual_misfit: float) -> Floats | None:
        """The body turned the way that it goes, if it walks and faces another way, and the outlines are unsure."""
        if math.hypot(*self._pace) < HABITS.walking_m_s / 3 or usual_misfit < HABITS.unsure_misfit:
            return None
        ahead = body.LINKAGE.pose(state)[1][_TRUNK].mean(0)[:2, 0]
        angle = float(np.angle(complex(*self._pace) * complex(*ahead).conjugate()))
        return turned(state, about_z(angle)) if np.cos(angle) < HABITS.sideways else None
