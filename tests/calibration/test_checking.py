"""`hullcap check`."""

import re
import shutil
from dataclasses import replace

import cv2
import pytest

from hullcap.config.calibration import read_calibration
from hullcap.config.calibration.anipose import write_calibration
from hullcap.lab import simulator
from hullcap.lab.simulator import motions
from support import hullcap, shared


@pytest.fixture(scope="module")
def sharp(tmp_path_factory):
    folder = tmp_path_factory.mktemp("sharp") / "take"
    simulator.write_take(folder, simulator.ring(6, (1920, 1080)), [[motions.dance(time)] for time in range(4)])
    return folder


def checked(take, tmp_path, spoil=list):
    copy = shutil.copytree(take, tmp_path / "take")
    write_calibration(copy / "calibration.toml", spoil(read_calibration(copy / "calibration.toml")))
    return hullcap("check", copy, cwd=tmp_path)


def test_check_passes_a_good_take(sharp, tmp_path):
    result = checked(sharp, tmp_path)
    assert result.returncode == 0 and "problem" not in result.stdout, result.stdout + result.stderr
    assert "cam03 in calibration.toml" in result.stdout and "units: m" in result.stdout and "share" in result.stdout
    assert (cv2.imread(str(tmp_path / "hullcap-check.png")) == (120, 200, 90)).all(2).sum() > 10_000


@pytest.mark.parametrize("shift", [(10, 0), (0, -10)])
def test_check_names_a_camera_that_is_ten_pixels_off(sharp, tmp_path, shift):
    def spoil(cameras):
        cameras[3].matrix[:2, 2] += shift
        return cameras

    result = checked(sharp, tmp_path, spoil)
    found = re.findall(r"problem: (\w+) is about (\d+) pixels off", result.stdout)
    assert result.returncode == 1 and [name for name, _ in found] == ["cam04"] and 6 <= int(found[0][1]) <= 14, (
        result.stdout
    )


def test_check_names_two_cameras_that_are_swapped(sharp, tmp_path):
    other = {"cam02": "cam05", "cam05": "cam02"}
    result = checked(sharp, tmp_path, lambda cameras: [replace(c, name=other.get(c.name, c.name)) for c in cameras])
    assert result.returncode == 1 and "cam02 and cam05 seem to be swapped" in result.stdout


def test_check_passes_the_real_crane(tmp_path):
    result = hullcap("check", shared("real/crane"), cwd=tmp_path)
    assert result.returncode == 0, result.stdout
