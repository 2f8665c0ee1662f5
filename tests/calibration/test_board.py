"""`hullcap calibrate`, from videos of a board."""

import re
import tomllib
from dataclasses import replace
from itertools import combinations

import cv2
import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from hullcap.calibration.boards.pattern import Board
from hullcap.config.calibration import read_calibration
from hullcap.lab.simulator.board_videos import LYING, film, stills, waved
from hullcap.lab.simulator.colour import write_video
from hullcap.lab.simulator.studio import camera_at
from support import assert_refused, hullcap, shared

FPS = 6
FRONT = np.array([3, 0, 1.5])
LEFT, RIGHT, BACK = (
    camera_at(name, centre, (640, 480), (0, 0, 0.7))
    for name, centre in {"left": (2, -0.8, 1.5), "right": (1.8, 0.9, 1.8), "back": (-2, 0.5, 1.4)}.items()
)


def record(folder, camera, board, start_s=0.0, seconds=7, two_sided=False, **path):
    poses = waved(np.arange(start_s, seconds, 1 / FPS), FRONT, **path)
    write_video(folder / f"{camera.name}.avi", film(camera, board, poses, two_sided), FPS)


def calibrate(folder, *options):
    return hullcap("calibrate", folder, "--out", folder / "rig.toml", *options)


def offsets_s(result):
    return [float(offset) for offset in re.findall(r"offset (\S+) s", result.stdout)]


def assert_near(folder, cameras, metres, degrees):
    for found, true in zip(read_calibration(folder / "rig.toml"), cameras, strict=True):
        assert np.linalg.norm(found.centre - true.centre) < metres
        assert np.degrees(Rotation.from_matrix(found.rotation @ true.rotation.T).magnitude()) < degrees


def assert_poor(result, folder, *words):
    assert result.returncode == 1 and "Traceback" not in result.stderr, result.stderr
    assert all(word in result.stderr for word in words), result.stderr
    assert not (folder / "rig.toml").exists()


def test_real_webcams_agree_with_caliscope(tmp_path):
    take = shared("real/board")
    result = hullcap("calibrate", take, "--squares", "4x5", "--square", 54, "--out", tmp_path / "rig.toml")
    assert result.returncode == 0 and "white on black" in result.stderr, result.stderr
    assert "the floor will come from the first person" in result.stderr and "warning" not in result.stderr
    ours = [camera.centre for camera in read_calibration(tmp_path / "rig.toml")]
    tables = tomllib.loads((take / "camera_array.toml").read_text())["cameras"].values()
    theirs = [-np.transpose(table["rotation"]) @ table["translation"] for table in tables]
    for a, b in combinations(range(4), 2):
        assert np.linalg.norm(ours[a] - ours[b]) == pytest.approx(np.linalg.norm(theirs[a] - theirs[b]), rel=0.06)


def test_photographs_that_end_with_the_board_on_the_floor(tmp_path):
    cameras = [replace(c, matrix=c.matrix + np.array([[30, 0, 9], [0, 30, -6], [0, 0, 0]])) for c in (LEFT, RIGHT)]
    poses = list(stills(cameras, 40))[:-4]
    for camera in cameras:
        (tmp_path / camera.name).mkdir()
        for index, picture in enumerate(film(camera, Board(), poses)):
            cv2.imwrite(str(tmp_path / camera.name / f"{index}.jpg"), picture)
    result = calibrate(tmp_path)
    assert result.returncode == 0 and len(re.findall(r"error 0\.\d\d px", result.stdout)) == 2, result.stderr
    assert_near(tmp_path, cameras, metres=0.01, degrees=0.3)
    assert_refused(calibrate(tmp_path), "never overwritten")


def test_videos_out_of_step_of_a_strange_board_that_one_camera_sees_from_behind(tmp_path):
    board = Board(6, 4, 0.15, "5X5", legacy=True, inverted=True)
    for camera, start_s in ((BACK, 1.25), (LEFT, 0), (RIGHT, 2.06)):
        record(tmp_path, camera, board, start_s, seconds=8, two_sided=True)
    result = calibrate(tmp_path, "--squares", "4x6", "--square", 150)
    assert result.returncode == 0 and "the floor will come from the first person" in result.stderr, result.stderr
    assert ["from behind" in line for line in result.stdout.splitlines()] == [True, False, False]
    assert offsets_s(result) == pytest.approx([0, -1.25, 0.81], abs=0.05 / FPS)
    in_first = [
        replace(c, rotation=c.rotation @ BACK.rotation.T, translation=c.rotation @ BACK.centre + c.translation)
        for c in (BACK, LEFT, RIGHT)
    ]
    assert_near(tmp_path, in_first, metres=0.03, degrees=0.6)


def test_a_chessboard_that_looks_the_same_to_a_camera_that_is_upside_down(tmp_path):
    turn = np.diag([-1.0, -1, 1])
    hanging = replace(RIGHT, rotation=turn @ RIGHT.rotation, translation=turn @ RIGHT.translation)
    for camera, start_s in ((LEFT, 0), (hanging, 0.9)):
        record(tmp_path, camera, Board(7, 5, dictionary=None), start_s)
    result = calibrate(tmp_path)
    assert result.returncode == 0 and "plain chessboard" in result.stderr, result.stderr
    assert offsets_s(result) == pytest.approx([0, 0.9], abs=0.05 / FPS)
    found = read_calibration(tmp_path / "rig.toml")[1]
    assert np.linalg.norm(found.centre - LEFT.rotation @ (RIGHT.centre - LEFT.centre)) < 0.02
    assert np.abs(found.rotation - hanging.rotation @ LEFT.rotation.T).max() < 0.01


def test_different_scenes_a_knocked_camera_and_a_still_board_write_nothing(tmp_path):
    record(tmp_path, LEFT, Board(), seconds=5)
    record(tmp_path, RIGHT, Board(), seconds=5, seed=1)
    assert_poor(calibrate(tmp_path), tmp_path, "different scenes", "Film")

    pictures = film(RIGHT, Board(), waved(np.arange(0, 5, 1 / FPS), FRONT))
    write_video(tmp_path / "right.avi", (np.roll(p, 20 * (n > 14), axis=0) for n, p in enumerate(pictures)), FPS)
    assert_poor(calibrate(tmp_path), tmp_path, " px", "Film")

    write_video(tmp_path / "left.avi", film(LEFT, Board(), [LYING] * 12), FPS)
    assert_poor(calibrate(tmp_path), tmp_path, "hardly moves", "left", "Film")


def test_the_board_is_printed_and_a_missing_one_is_reported(tmp_path):
    for name in ("board.png", "board.svg"):
        assert hullcap("calibrate", "--board", tmp_path / name, "--squares", "6x4", "--square", 80).returncode == 0
    assert np.array_equal(cv2.imread(str(tmp_path / "board.png"), 0), Board(6, 4).picture(40))
    assert 'width="520mm"' in (tmp_path / "board.svg").read_text()
    write_video(tmp_path / "wall.avi", [np.full((120, 160, 3), 99, np.uint8)] * 3)
    assert_refused(calibrate(tmp_path), "wall", "0 frames")
