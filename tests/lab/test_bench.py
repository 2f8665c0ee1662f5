"""`hullcap bench`."""

import json
from itertools import islice

import cv2
import numpy as np
import pytest

from hullcap.capture.clips import read_clip
from hullcap.capture.takes import open_studio
from hullcap.lab.bench import keypoints, report
from hullcap.lab.bench.subject import Subject
from support import hullcap, shared

BEAM_FRAMES = 12


@pytest.fixture(scope="module")
def beam(tmp_path_factory):
    """The start of a real colour take, at half its size."""
    original, folder = shared("real/beam"), tmp_path_factory.mktemp("beam")
    cameras = {f"cam_0{n}": {"video": f"cam0{n}"} for n in range(1, 5)}
    for name in (section["video"] for section in cameras.values()):
        (folder / name).mkdir()
        for index, frame in enumerate(islice(read_clip(original / f"videos/{name}.mp4", 60, True), BEAM_FRAMES)):
            whole = cv2.copyMakeBorder(frame.image, 0, 0, 0, 1088 - frame.image.shape[1], cv2.BORDER_REPLICATE)
            cv2.imwrite(str(folder / f"{name}/{index}.jpg"), cv2.resize(whole, None, None, 0.5, 0.5, cv2.INTER_AREA))
    studio = {"calibration": str(original / "Calib_qualisys.toml"), "cameras": cameras}
    (folder / "studio.yaml").write_text(json.dumps(studio))
    return folder


def test_bench_sets_each_stage_beside_its_baseline(simulated):
    result = hullcap("bench", simulated, "--frames", 2, "--only", "stages", "--only", "background", "--json")
    rows = {row["name"]: row for row in json.loads(result.stdout)["rows"]}
    for name in ("hull", "thinning", "all four"):
        assert rows[name]["ratio"] == pytest.approx(rows[name]["baseline_value"] / rows[name]["value"])


def test_the_keypoint_baseline_finds_a_real_persons_joints(beam, models):
    found = np.array(list(keypoints.limb_joints(open_studio(beam), models)))
    reference = np.genfromtxt(shared("real/beam/reference.csv"), delimiter=",", names=True)[:BEAM_FRAMES]
    true = np.array([[reference[f"{joint}_{axis}"] for axis in "xyz"] for joint in keypoints.LIMB_JOINTS])
    assert np.linalg.norm(found - true.transpose(2, 0, 1), axis=2).mean() < 0.06


def test_the_keypoint_baseline_outvotes_one_wrong_view():
    origins, joint = np.array([[3.0, 0, 1], [0, 3, 1], [-3, 0, 2], [0, -3, 2]]), np.array([0.1, 0.2, 1.0])
    aims = np.array([joint, joint, joint, joint + 0.3])
    found = keypoints.triangulate(origins, keypoints.unit(aims - origins)[:, None], np.ones((4, 1)))
    assert np.linalg.norm(found - joint) < 0.005


def test_bench_sets_the_networks_cost_beside_that_of_keypoints_alone(beam, models):
    result = hullcap("bench", beam, "--only", "network", "--json")
    time, memory = (row for row in json.loads(result.stdout)["rows"] if row["target"])
    assert time["ratio"] == pytest.approx(time["value"] / time["baseline_value"]) and time["target"] == 1
    assert memory["baseline_value"] == 300 and memory["met"]


def test_without_models_or_colour_the_network_is_left_out_and_the_rest_runs(beam, simulated):
    result = hullcap("bench", beam, "--only", "network")
    assert result.returncode == 0 and "left out: network: it needs the models" in result.stderr
    result = hullcap("bench", simulated, "--frames", 2, "--only", "network", "--only", "stages")
    assert "left out: network: it needs a colour take" in result.stderr and "thinning" in result.stdout


def test_a_colour_take_gets_the_parts_that_suit_it(beam, monkeypatch, tmp_path):
    monkeypatch.setattr(report, "PARTS", dict.fromkeys(report.PARTS, lambda subject: []))
    told = []
    report.run_bench(Subject(beam, 0.02, 2, 2, tmp_path, None), [], False, told.append)
    assert told[0].startswith("left out: stages, ")
    assert told[1:] == [f"measuring: {part}" for part in ("scaling", "background", "restarts", "network")]
