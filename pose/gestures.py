"""The silhouette paper's five gestures, worked out from joints, so that every full-body estimator has them."""

import math
from collections import deque

from ..kernels.body.solid import Vector
from ..protocol.messages import Point

GESTURES = ("crouch", "side_step", "arm_swing", "arms_raised_and_lowered", "arms_out_then_folded")
_UP = Vector(0, 0, 1)
_NAMES = [(f"left_{name}", f"right_{name}") for name in ("shoulder", "elbow", "wrist", "hip", "knee", "ankle")]

# All chosen by trial, on simulated motions. Lengths are shares of the person's leg, or of their arm.
_CROUCHED, _RISEN = 0.7, 0.85  # The pelvis over the lower ankle: a crouch starts below one, and ends above the other.
_STEP, _STEP_WITHIN_S = 0.33, 1.0  # How far sideways the pelvis goes, and how soon.
_STEP_DETOUR = 1.15  # Its whole move over the sideways one, at most.
_STEP_TURN_COSINE = 0.85  # The hips turn by less than about 32 degrees.
_SWING, _SWING_WITHIN_S = 1.3, 0.5  # How far a wrist sweeps, and how soon.
_STEP_PAUSE_S, _SWING_PAUSE_S = 0.5, 0.4  # Without such a pause, it is still the same gesture.
_RAISED, _LOWERED = 0.55, -0.4  # The wrists over the shoulders.
_OUT = 0.75  # Each wrist, outwards from its shoulder.
_FOLDED_APART, _FOLDED_REACH = 0.65, 0.85  # Folded wrists are so near to each other, and to their shoulders...
_FOLDED_DROP, _FOLDED_SLACK = 0.15, 0.5  # ...and so far below those, give or take the slack.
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
        if not arm or not leg:  # So far away that rounding has left them no length.
            return []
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
        was, self._crouching = self._crouching, height < (_RISEN if self._crouching else _CROUCHED)
        return self._crouching and not was

    def _side_step(self, time: float, place: Vector, left: Vector) -> bool:
        """The pelvis moves quickly sideways, without turning."""
        self._steps.append((time, place, left))
        while time - self._steps[0][0] > _STEP_WITHIN_S:
            self._steps.popleft()
        _, start, was_left = self._steps[0]
        sideways = abs((place - start) @ left)
        if sideways < _STEP or place.distance(start) > _STEP_DETOUR * sideways or left @ was_left < _STEP_TURN_COSINE:
            return False
        fresh, self._stepped = time - self._stepped > _STEP_PAUSE_S, time
        return fresh

    def _arm_swing(self, time: float, reaches: _Reaches) -> bool:
        """One arm sweeps quickly, while the other moves less than half as far."""
        self._swings.append((time, reaches))
        while time - self._swings[0][0] > _SWING_WITHIN_S:
            self._swings.popleft()
        slow, fast = sorted(map(Vector.distance, reaches, self._swings[0][1]))
        if fast < _SWING or slow > fast / 2:
            return False
        fresh, self._swung = time - self._swung > _SWING_PAUSE_S, time
        return fresh

    def _raised_and_lowered(self, time: float, reaches: _Reaches) -> bool:
        heights = [reach.z for reach in reaches]
        if min(heights) > _RAISED:
            self._raised = time
        elif max(heights) < _LOWERED and time - self._raised < _SECOND_HALF_S:
            self._raised = -math.inf
            return True
        return False

    def _out_then_folded(self, time: float, reaches: _Reaches, left: Vector, wrists_apart: float) -> bool:
        folded = wrists_apart < _FOLDED_APART and all(
            reach.length() < _FOLDED_REACH and abs(reach.z + _FOLDED_DROP) < _FOLDED_SLACK for reach in reaches
        )
        if reaches[0] @ left > _OUT and reaches[1] @ left < -_OUT:
            self._out = time
        elif folded and time - self._out < _SECOND_HALF_S:
            self._out = -math.inf
            return True
        return False
