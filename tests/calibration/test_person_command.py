"""`hullcap calibrate --person`, on videos."""

import re
from itertools import combinations

import numpy as np
import pytest

from hullcap.calibration.footage import list_footage
from hullcap.calibration.person import watching
from hullcap.calibration.person.options import WatchingOptions
from hullcap.config.calibration import anipose
from hullcap.lab.simulator.colour import write_video
from support import assert_refused, hullcap, shared


def empty_rooms(folder, cameras, frames=40, fps=30):
    for index in range(cameras):
        write_video(folder / f"cam{index}.avi", [np.full((96, 64, 3), 120, np.uint8)] * frames, fps)
    return folder


def refused(folder, *options, words):
    out = folder / "calibration.toml"
    assert_refused(hullcap("calibrate", folder, "--out", out, *options), *words)
    assert not out.exists()


def test_real_videos_give_the_rig_that_the_laboratory_measured(models, tmp_path):
    take, out = shared("real/beam"), tmp_path / "calibration.toml"
    result = hullcap("calibrate", take / "videos", "--person", 1.72, "--out", out)
    assert result.returncode == 0, result.stderr
    offsets = [float(number) for number in re.findall(r"offset (\S+) s", result.stdout)]
    assert offsets == pytest.approx([0] * 4, abs=1 / 60)
    found, true = (anipose.read(path.read_text()).cameras for path in (out, take / "Calib_qualisys.toml"))
    for own, known in zip(found, true, strict=True):
        assert own.matrix[0, 0] == pytest.approx(known.matrix[0, 0], rel=0.06)
        assert own.rotation[:, 2] @ known.rotation[:, 2] > np.cos(np.radians(5))
        assert own.centre[2] == pytest.approx(known.centre[2], abs=0.3)
    gaps = [[np.linalg.norm(a.centre - b.centre) for a, b in combinations(rig, 2)] for rig in (found, true)]
    assert gaps[0] == pytest.approx(gaps[1], rel=0.08)


@pytest.mark.parametrize("height", ["163", "nan"])
def test_a_height_that_is_not_in_metres_is_refused(tmp_path, height):
    refused(tmp_path, "--person", height, words=["in metres"])


def test_one_camera_is_refused(tmp_path):
    refused(empty_rooms(tmp_path, 1), "--person", 1.7, words=["one camera", "three or more"])


def test_it_needs_the_network(tmp_path):
    refused(empty_rooms(tmp_path, 3), "--person", 1.7, words=["hullcap models fetch"])
    refused(tmp_path, "--person", 1.7, "--no-network", words=["leave out --no-network"])


def test_an_empty_room_and_a_damaged_video_are_refused(models, tmp_path):
    refused(empty_rooms(tmp_path, 2), "--person", 1.7, words=["nobody is seen by cam0, cam1", "head to foot"])
    (tmp_path / "cam2.mp4").write_bytes(b"not a video")
    refused(tmp_path, "--person", 1.7, words=["cam2.mp4"])


def test_only_the_start_of_a_long_video_is_read_and_only_some_pictures_of_a_fast_one(models, tmp_path, monkeypatch):
    monkeypatch.setattr(watching, "WATCHING", WatchingOptions(most_read_s=0.99))
    shares = []
    (seen,) = watching.watch(list_footage(empty_rooms(tmp_path, 1, frames=360, fps=120)), shares.append)
    assert seen.times == pytest.approx(np.arange(40) / 40) and shares[-1] == 1
