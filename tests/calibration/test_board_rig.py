"""From the board's corners to a rig, with faults that would take too long to film."""

import numpy as np
import pytest

from hullcap.calibration.boards.detection import Sighting
from hullcap.calibration.boards.pattern import Board
from hullcap.calibration.boards.rig import solve
from hullcap.calibration.boards.videos import Sightings
from hullcap.config.errors import PoorCalibration
from hullcap.lab.simulator.board_videos import LYING, waved
from hullcap.lab.simulator.studio import camera_at

FPS, BOARD, FRONT = 5, Board(), np.array([3, 0, 1.5])
LEFT, RIGHT = camera_at("left", (2.6, -1, 1.5), (1280, 720)), camera_at("right", (2.4, 1.2, 2), (1280, 720))
APART_M = np.linalg.norm(LEFT.centre - RIGHT.centre)


def sightings(camera, poses, corners=BOARD.corners):
    """A pose is None where the board is hidden."""
    random, numbers = np.random.default_rng(len(camera.name)), np.arange(len(corners))
    found = {
        index / FPS: Sighting(numbers, camera.project(corners @ pose[0].T + pose[1]) + random.normal(0, 0.2, (24, 2)))
        for index, pose in enumerate(poses)
        if pose
    }
    return Sightings(camera.name, camera.size, 1 / FPS, np.array(list(found)), list(found.values()), stills=False)


def test_cameras_most_of_a_minute_apart_with_jittery_clocks_and_a_bowed_board_on_the_floor():
    bowed = BOARD.corners + np.outer(BOARD.corners[:, 0] ** 2, [0, 0, 0.05])
    late = np.arange(55.33, 70, 1 / FPS)
    late += np.random.default_rng(0).normal(0, 0.015, len(late))
    seen = [
        sightings(camera, waved(times, FRONT, lying_from_s=68), bowed)
        for camera, times in ((LEFT, np.arange(0, 70, 1 / FPS)), (RIGHT, late))
    ]
    rig = solve(seen, BOARD, {})
    assert rig.offsets_s[1] == pytest.approx(55.33, abs=0.01) and rig.floor_s > 68 and not rig.warnings
    assert np.abs([rig.cameras[0].centre - LEFT.centre, rig.cameras[1].centre - RIGHT.centre]).max() < 0.015


def test_sound_links_cameras_that_share_only_a_board_at_rest():
    first, second = (list(waved(np.arange(0, 8, 1 / FPS), FRONT, seed)) for seed in (0, 1))
    seen = [sightings(LEFT, first + [None] * 40 + [LYING] * 8), sightings(RIGHT, second + [LYING] * 8)]
    with pytest.raises(PoorCalibration, match="different scenes"):
        solve(seen, BOARD, {})
    rig = solve(seen, BOARD, {"left": 0.0, "right": 8.0})
    assert np.linalg.norm(rig.cameras[0].centre - rig.cameras[1].centre) == pytest.approx(APART_M, abs=0.02)
    assert rig.offsets_s[1] == pytest.approx(8, abs=0.1) and "one position" in rig.warnings[0]


def test_a_board_that_is_held_still_at_the_end_is_no_floor():
    times = np.minimum(np.arange(0, 10, 1 / FPS), 8)
    assert solve([sightings(camera, waved(times, FRONT)) for camera in (LEFT, RIGHT)], BOARD, {}).floor_s is None


def test_a_board_that_is_never_tilted_does_not_tell_the_focal_length():
    facing = [(LEFT.rotation.T, middle) for _, middle in waved(np.arange(0, 8, 1 / FPS), FRONT)]
    with pytest.raises(PoorCalibration, match="focal length"):
        solve([sightings(LEFT, facing)], BOARD, {})
