"""`hullcap calibrate`, from videos of a board."""

import re
from dataclasses import replace

import cv2
import numpy as np
from scipy.spatial.transform import Rotation

from hullcap.calibration.board import Board
from hullcap.config.calibration import read_calibration
from hullcap.lab import simulator
from hullcap.lab.simulator.board_videos import write_board_videos
from support import assert_refused, hullcap


def test_calibrating_from_the_simulators_board_videos(tmp_path):
    cameras = simulator.ring(4, (1280, 720), radius_m=3)
    cameras = [
        replace(c, matrix=c.matrix + np.array([[9 * n, 0, 12 - 7 * n], [0, 9 * n, 5 * n], [0, 0, 0]]))
        for n, c in enumerate(cameras)
    ]
    write_board_videos(tmp_path, cameras, Board(), 120)
    result = hullcap("calibrate", tmp_path, "--out", tmp_path / "rig.toml")
    assert result.returncode == 0 and len(re.findall(r"cam0\d: error 0\.\d\d px", result.stdout)) == 4, result.stderr
    for found, true in zip(read_calibration(tmp_path / "rig.toml"), cameras, strict=True):
        errors = (
            np.linalg.norm(found.centre - true.centre),
            Rotation.from_matrix(found.rotation @ true.rotation.T).magnitude(),
        )
        print(f"{1e3 * errors[0]:.1f} mm, {np.degrees(errors[1]):.3f} degrees")
        assert errors[0] < 0.010 and np.degrees(errors[1]) < 0.2
    assert_refused(hullcap("calibrate", tmp_path, "--out", tmp_path / "rig.toml"), "never overwritten")


def test_the_printed_board_is_found_and_a_missing_one_is_reported(simulated, tmp_path):
    for name in ("board.png", "board.svg"):
        assert hullcap("calibrate", "--board", tmp_path / name, "--squares", "6x4", "--square", 80).returncode == 0
    assert len(Board(6, 4).find(cv2.imread(str(tmp_path / "board.png"), 0)).pixels) == 15
    assert 'width="520mm"' in (tmp_path / "board.svg").read_text()
    assert_refused(hullcap("calibrate", simulated, "--out", tmp_path / "a.toml"), "cam01", "0 frames")
