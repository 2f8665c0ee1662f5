"""The silhouette paper's five gestures, worked out from joints, so that every full-body estimator has them."""

import math
from collections import deque

from ..kernels.body.solid import Vector
from ..protocol.messages import Point

GESTURES = ("crouch", "side_step", "arm_swing", "arms_raised_and_lowered", "arms_out_then_folded")
_UP = Vector(0, 0, 1)
_NAMES = [(f"left_{name}", f"right_{name}") for name in ("shoulder", "elbow", "wrist", "hip", "knee", "ankle")]
_SECOND_HALF_S = 2.0  # The most time between the two halves of a gesture.

_Reaches = tuple[Vector, Vector]
"""From each shoulder to its wrist."""


class Gestures:
    """Follows one person. Lengths are shares of their own limbs, and each gesture fires once until it is undone."""

    def __init__(self) -> None:
        self._crouching = False
        self._raised = self._out = -math.inf
        self._steps: deque[tuple[float, Vector, Vector]] = deque()
        self._swings: deque[tuple[float, _Reaches]] = deque()
        self._stepped = self._swung = -math.inf

    def update(self, time: float, joints: dict[str, Point]) -> list[str]:
        """The gestures that this frame completes."""
        shoulders, elbows, wrists, hips, knees, ankles = ((Vector(*joints[a]), Vector(*joints[b])) for a, b in _NAMES)
        arm = shoulders[0].distance(elbows[0]) + elbows[0].distance(wrists[0])
        leg = hips[0].distance(knees[0]) + knees[0].distance(ankles[0])
        left, pelvis = (hips[0] - hips[1]).across(_UP).unit(), (hips[0] + hips[1]) / 2
        reaches = (wrists[0] - shoulders[0]) / arm, (wrists[1] - shoulders[1]) / arm
        done = (
            self._crouch((pelvis.z - min(ankles[0].z, ankles[1].z)) / leg),
            self._side_step(time, pelvis / leg, left),
            self._arm_swing(time, reaches),
            self._raised_and_lowered(time, reaches),
            self._out_then_folded(time, reaches, left, wrists[0].distance(wrists[1]) / arm),
        )
        return [name for name, fired in zip(GESTURES, done, strict=True) if fired]

    def _crouch(self, height: float) -> bool:
        was, self._crouching = self._crouching, height < (0.85 if self._crouching else 0.7)
        return self._crouching and not was

    def _side_step(self, time: float, place: Vector, left: Vector) -> bool:
        """A third of a leg's length sideways within a second, without turning."""
        self._steps.append((time, place, left))
        while time - self._steps[0][0] > 1.0:
            self._steps.popleft()
        _, start, was_left = self._steps[0]
        sideways = abs((place - start) @ left)
        if sideways < 0.33 or place.distance(start) > 1.15 * sideways or left @ was_left < 0.85:
            return False
        fresh, self._stepped = time - self._stepped > 0.5, time
        return fresh

    def _arm_swing(self, time: float, reaches: _Reaches) -> bool:
        """One arm sweeps 1.3 of its length in half a second, while the other moves less than half of that."""
        self._swings.append((time, reaches))
        while time - self._swings[0][0] > 0.5:
            self._swings.popleft()
        slow, fast = sorted(map(Vector.distance, reaches, self._swings[0][1]))
        if fast < 1.3 or slow > fast / 2:
            return False
        fresh, self._swung = time - self._swung > 0.4, time
        return fresh

    def _raised_and_lowered(self, time: float, reaches: _Reaches) -> bool:
        heights = [reach.z for reach in reaches]
        if min(heights) > 0.55:
            self._raised = time
        elif max(heights) < -0.4 and time - self._raised < _SECOND_HALF_S:
            self._raised = -math.inf
            return True
        return False

    def _out_then_folded(self, time: float, reaches: _Reaches, left: Vector, wrists_apart: float) -> bool:
        folded = wrists_apart < 0.65 and all(reach.length() < 0.85 and abs(reach.z + 0.15) < 0.5 for reach in reaches)
        if reaches[0] @ left > 0.75 and reaches[1] @ left < -0.75:
            self._out = time
        elif folded and time - self._out < _SECOND_HALF_S:
            self._out = -math.inf
            return True
        return False
