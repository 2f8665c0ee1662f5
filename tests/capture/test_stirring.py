"""Somebody on a stage that is taken for empty, against what else can change in its pictures."""

from itertools import takewhile

import numpy as np
import pytest

from hullcap.capture.background.adaptive import LEARNING_S
from hullcap.capture.background.stirring import Stirring
from hullcap.capture.clips import read_clip
from hullcap.lab import simulator
from hullcap.lab.simulator import motions
from hullcap.lab.simulator.colour import ColourCamera
from support import shared

RANDOM = np.random.default_rng(0)
ROWS, COLUMNS = np.indices((180, 240, 1))[:2]
SCREEN = (abs(ROWS - 30) < 20) & (abs(COLUMNS - 40) < 30)
CHANGES = {
    "noise": lambda picture, time: picture + RANDOM.normal(0, 12, picture.shape),
    "flicker": lambda picture, time: picture * (1 + 0.15 * np.sin(44 * time)),
    "rolling bands": lambda picture, time: picture * (1 + 0.15 * np.sin(ROWS / 10 + 3 * time)),
    "exposure": lambda picture, time: picture * (1.5 if time > 1 else 0.8),
    "tone curve": lambda picture, time: 255 * (picture / 255) ** (1.2 - 0.2 * time),
    "a flickering screen": lambda picture, time: picture * (1 + SCREEN * RANDOM.uniform(-0.4, 0.3)),
}


@pytest.mark.parametrize("change", CHANGES)
def test_light_and_noise_are_nobody_and_hide_nobody(change):
    camera = ColourCamera(simulator.ring(4, (240, 180))[1])
    for occupied in (False, True):
        stirring = Stirring()
        for time in np.arange(0, LEARNING_S, 1 / 15):
            picture = CHANGES[change](camera.render([motions.dance(time)] if occupied else []), time)
            stirring.add(np.clip(picture, 0, 255).astype(np.uint8), time)
        assert stirring.shows_somebody() == occupied


@pytest.mark.parametrize("camera", ["cam2", "cam4"])
def test_a_man_who_sits_still_is_told_from_his_empty_room(camera):
    for name in ("video", "background"):
        stirring, frames = Stirring(), read_clip(shared(f"real/seated/{camera}/{name}.avi"), 50, colour=True)
        for frame in takewhile(lambda frame: frame.time < LEARNING_S, frames):
            stirring.add(frame.image, frame.time)
        assert stirring.shows_somebody() == (name == "video")
