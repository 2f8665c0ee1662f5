"""What people mostly do: walk forwards, and keep their head above their feet."""

import cmath
import math

from ...config.camera import Floats
from .. import body
from ..fitting import turned
from ..vectors import about_z
from .options import HABITS

_PELVIS, _CHEST = body.BONE_INDEX["pelvis"], body.BONE_INDEX["chest"]


class Habits:
    def __init__(self) -> None:
        self._pace = 0j
        """Their velocity along the floor, as x + iy."""
        self._untried_s = math.inf

    def learn(self, before: Floats | None, now: Floats | None, elapsed: float) -> None:
        self._untried_s += elapsed
        if before is None or now is None:
            self._pace = 0j
        else:
            velocity = (complex(now[0], now[1]) - complex(before[0], before[1])) / elapsed
            self._pace += (velocity - self._pace) * elapsed / (elapsed + HABITS.pace_s)

    def cost(self, state: Floats) -> float:
        """As a share of the usual misfit."""
        (ahead, up), pace = _trunk_axes(state), self._pace
        backwards = (abs(pace) - (ahead * pace.conjugate()).real) / 2 / max(abs(pace), HABITS.walking_m_s)
        return float(HABITS.backwards_cost * backwards + HABITS.inverted_cost * ((1 - up) / 2) ** 2)

    def walking_forwards(self, state: Floats, usual_misfit: float) -> Floats | None:
        """The body turned the way that it goes, if it walks and faces another way, and the outlines are unsure."""
        if abs(self._pace) < HABITS.walking_m_s / 3 or usual_misfit < HABITS.unsure_misfit:
            return None
        angle = cmath.phase(self._pace * _trunk_axes(state)[0].conjugate())
        if math.cos(angle) >= HABITS.sideways or self._untried_s < HABITS.retry_s:
            return None
        self._untried_s = 0.0
        return turned(state, about_z(angle))


def _trunk_axes(state: Floats) -> tuple[complex, float]:
    """The way that it faces along the floor, as x + iy, and how far its own up is the world's."""
    turns = body.LINKAGE.pose(state)[1]
    (x, _, _), (y, _, _), (_, _, up) = (turns[_PELVIS] + turns[_CHEST]).tolist()
    return complex(x, y) / 2, up / 2
