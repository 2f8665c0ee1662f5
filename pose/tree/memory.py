"""What earlier frames say about this one: algorithm 3's correspondence, softened so that it can be overruled."""

import math
from dataclasses import dataclass, field

from ...kernels.body.solid import Vector

HEAD, LEFT_HAND, LEFT_FOOT = 0, 1, 3
"""Each right one follows its left one."""
ZERO = Vector(0, 0, 0)

Nearness = list[list[float]]
"""For each extremity and each tip: from 1, where the tip is just where the extremity is expected, to 0."""

# All chosen by trial.
_JITTER_M = 0.05  # Of a tip from frame to frame, in a person who stands still.
_SPEED_M_S = 1.0  # How far a tip's velocity may be from the last one seen.
_SPEED_SHARE = 0.3  # And this share of that velocity more.
_MOMENTUM, _LONGEST_PREDICTION_S = 0.7, 0.1  # The share of the velocity that the prediction keeps, and for how long.
_FORGET_S = 0.5  # The time constant with which a place loses its pull.
_LONGEST_GAP_S = 0.15  # After a longer gap, a tip gets no velocity...
_JUMP_M, _FASTEST_M_S = 0.1, 6  # ...nor after a step of the first more than the second allows.


@dataclass
class Memory:
    """Where each of the five extremities last was, and which way the person's left pointed."""

    points: list[Vector] = field(default_factory=lambda: [ZERO] * 5)
    velocities: list[Vector] = field(default_factory=lambda: [ZERO] * 5)
    seen: list[float] = field(default_factory=lambda: [-1e9] * 5)
    left: Vector = ZERO
    """Its length is the log of the odds that it points left rather than right."""
    left_seen: float = -1e9
    pair_odds: list[float] = field(default_factory=lambda: [0.0, 0.0])
    """The log of the odds that the hands, and the feet, are not swapped."""

    hand_hidden: bool = False

    def nearness(self, points: list[Vector], time: float) -> Nearness:
        found = []
        for point, velocity, seen in zip(self.points, self.velocities, self.seen, strict=True):
            age = abs(time - seen)
            expected = point + velocity * (_MOMENTUM * min(age, _LONGEST_PREDICTION_S))
            sharpness = 0.5 / (_JITTER_M + age * (_SPEED_M_S + _SPEED_SHARE * velocity.length())) ** 2
            freshness = math.exp(-age / _FORGET_S)
            found.append([freshness / (1 + sharpness * gap * gap) ** 2 for gap in map(expected.distance, points)])
        return found

    def note(self, extremity: int, point: Vector, time: float) -> None:
        age, step = time - self.seen[extremity], point - self.points[extremity]
        continuous = 0 < age < _LONGEST_GAP_S and step.length() < _JUMP_M + _FASTEST_M_S * age
        self.velocities[extremity] = step / age if continuous else ZERO
        self.points[extremity], self.seen[extremity] = point, time
