"""What earlier frames say about this one: algorithm 3's correspondence, softened so that it can be overruled."""

from dataclasses import dataclass, field

import numpy as np

from ...config.camera import Floats
from ..vectors import distances

HEAD, LEFT_HAND, RIGHT_HAND, LEFT_FOOT, RIGHT_FOOT = range(5)
HANDS, FEET = slice(1, 3), slice(3, 5)

_JITTER_M = 0.05  # Of a tip from frame to frame, in a person who stands still.
_SPEED_M_S = 1.0  # How far a tip's velocity may be from the last one seen.
_FORGET_S = 0.5


@dataclass
class Memory:
    """Where each of the five extremities last was, and which way the person's left pointed."""

    points: Floats = field(default_factory=lambda: np.zeros((5, 3)))
    velocities: Floats = field(default_factory=lambda: np.zeros((5, 3)))
    seen: Floats = field(default_factory=lambda: np.full(5, -1e9))
    left: Floats = field(default_factory=lambda: np.zeros(3))
    """Its length is the log of the odds that it points left rather than right."""
    left_seen: float = -1e9
    pair_odds: list[float] = field(default_factory=lambda: [0.0, 0.0])
    """The log of the odds that the hands, and the feet, are not swapped."""

    hand_hidden: bool = False

    def nearness(self, points: Floats, time: float) -> Floats:
        """(5, n): from 1, where a point is just where an extremity is expected, to 0."""
        ages = np.abs(time - self.seen)[:, None]
        expected = self.points + 0.7 * self.velocities * np.minimum(ages, 0.1)
        spread = _JITTER_M + ages * (_SPEED_M_S + 0.3 * np.linalg.norm(self.velocities, axis=1, keepdims=True))
        return np.exp(-ages / _FORGET_S) / (1 + 0.5 * (distances(expected, points) / spread) ** 2) ** 2

    def note(self, extremity: int, point: Floats, time: float) -> None:
        age = time - self.seen[extremity]
        step = point - self.points[extremity]
        continuous = 0 < age < 0.15 and step @ step < (0.1 + 6 * age) ** 2
        self.velocities[extremity] = step / age if continuous else 0
        self.points[extremity], self.seen[extremity] = point, time
