"""Gestures, from simulated joints."""

import numpy as np
import pytest

from hullcap.lab.simulator import motions
from hullcap.pose.gestures import Gestures


def _arms(raised, bent=0.0, ahead=0.0):
    turns = {"upper_arm": (raised, 0, ahead), "forearm": (0, 0, bent)}
    return {f"{side}_{bone}": turn for side in ("left", "right") for bone, turn in turns.items()}


def _knees(bend):
    turns = {"thigh": (0, -bend, 0), "shin": (0, 2 * bend, 0)}
    return {f"{side}_{bone}": turn for side in ("left", "right") for bone, turn in turns.items()}


DOWN = _arms(-1.4)
GESTURES = {
    "crouch": lambda t: motions.standing(DOWN | _knees(1.1 * np.sin(np.pi * t))),
    "side_step": lambda t: motions.standing(DOWN, y=0.6 * min(1, 2 * t)),
    "arm_swing": lambda t: motions.standing(DOWN | {"right_upper_arm": (0, 0, 0.5 - 2.5 * min(1, 5 * t))}),
    "arms_raised_and_lowered": lambda t: motions.standing(_arms(-1.4 + 2.7 * np.sin(np.pi * t))),
    "arms_out_then_folded": lambda t: motions.standing(_arms(-0.3 * t, -1.9 * t, -1.2 * t)),
    None: lambda t: motions.standing(DOWN | _knees(0.2 * np.sin(9 * t) ** 2), x=2 * t),
}


@pytest.mark.parametrize("gesture", GESTURES)
def test_each_gesture_fires_once_and_walking_fires_none(gesture):
    watcher = Gestures()
    fired = [name for n in range(61) for name in watcher.update(n / 30, GESTURES[gesture](n / 60).points)]
    assert fired == [gesture] * bool(gesture)
