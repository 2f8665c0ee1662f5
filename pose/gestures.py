"""The silhouette paper's five gestures, worked out from joints, so that every full-body estimator has them."""

import math
from collections import deque

import numpy as np

from ..protocol.messages import Point
from .vectors import across, dot, length, unit

GESTURES = ("crouch", "side_step", "arm_swing", "arms_raised_and_lowered", "arms_out_then_folded")
_UP = np.array([0.0, 0, 1])
_SECOND_HALF_S = 2.0  # The most time between the two halves of a gesture.


class Gestures:
    """Follows one person. Lengths are shares of their own limbs, and each gesture fires once until it is undone."""

    def __init__(self) -> None:
        self._crouching = False
        self._raised = self._out = -math.inf
        self._steps: deque[tuple[float, np.ndarray, np.ndarray]] = deque()
        self._swings: deque[tuple[float, np.ndarray]] = deque()
        self._stepped = self._swung = -math.inf

    def update(self, time: float, joints: dict[str, Point]) -> list[str]:
        """The gestures that this frame completes."""
        names = ("shoulder", "elbow", "wrist", "hip", "knee", "ankle")
        shoulders, elbows, wrists, hips, knees, ankles = np.array(
            [[joints[f"{s}_{n}"] for s in ("left", "right")] for n in names]
        )
        arm, leg = (
            length(shoulders[0] - elbows[0]) + length(elbows[0] - wrists[0]),
            length(hips[0] - knees[0]) + length(knees[0] - ankles[0]),
        )
        left, pelvis = unit(across(hips[0] - hips[1], _UP)), (hips[0] + hips[1]) / 2
        reaches = (wrists - shoulders) / arm
        done = (
            self._crouch((pelvis[2] - min(ankles[0, 2], ankles[1, 2])) / leg),
            self._side_step(time, pelvis / leg, left),
            self._arm_swing(time, reaches),
            self._raised_and_lowered(time, reaches),
            self._out_then_folded(time, reaches, left, length(wrists[0] - wrists[1]) / arm),
        )
        return [name for name, fired in zip(GESTURES, done, strict=True) if fired]

    def _crouch(self, height: float) -> bool:
        was, self._crouching = self._crouching, height < (0.85 if self._crouching else 0.7)
        return self._crouching and not was

    def _side_step(self, time: float, place: np.ndarray, left: np.ndarray) -> bool:
        """A third of a leg's length sideways within a second, without turning."""
        self._steps.append((time, place, left))
        while time - self._steps[0][0] > 1.0:
            self._steps.popleft()
        _, start, was_left = self._steps[0]
        sideways = abs(dot(place - start, left))
        if sideways < 0.33 or length(place - start) > 1.15 * sideways or dot(left, was_left) < 0.85:
            return False
        fresh, self._stepped = time - self._stepped > 0.5, time
        return fresh

    def _arm_swing(self, time: float, reaches: np.ndarray) -> bool:
        """One arm sweeps 1.3 of its length in half a second, while the other moves less than half of that."""
        self._swings.append((time, reaches))
        while time - self._swings[0][0] > 0.5:
            self._swings.popleft()
        slow, fast = sorted(map(length, reaches - self._swings[0][1]))
        if fast < 1.3 or slow > fast / 2:
            return False
        fresh, self._swung = time - self._swung > 0.4, time
        return fresh

    def _raised_and_lowered(self, time: float, reaches: np.ndarray) -> bool:
        heights = reaches[:, 2].tolist()
        if min(heights) > 0.55:
            self._raised = time
        elif max(heights) < -0.4 and time - self._raised < _SECOND_HALF_S:
            self._raised = -math.inf
            return True
        return False

    def _out_then_folded(self, time: float, reaches: np.ndarray, left: np.ndarray, wrists_apart: float) -> bool:
        folded = wrists_apart < 0.65 and max(map(length, reaches)) < 0.85 and max(abs(reaches[:, 2] + 0.15)) < 0.5
        if dot(reaches[0], left) > 0.75 and dot(reaches[1], left) < -0.75:
            self._out = time
        elif folded and time - self._out < _SECOND_HALF_S:
            self._out = -math.inf
            return True
        return False
