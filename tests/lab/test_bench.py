"""`hullcap bench`."""

import json
from itertools import islice

import cv2
import numpy as np
import pytest

import videos
from hullcap.capture.clips import read_clip
from hullcap.capture.takes import open_studio, open_take
from hullcap.lab.bench import against, clutter, decoding, keypoints, report, speed, stolen
from hullcap.lab.bench.rows import LeftOut, Row
from hullcap.lab.bench.subject import Subject
from hullcap.protocol.messages import WORKED_MS, Report
from hullcap.server.commands.options import BenchPart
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
    assert time["ratio"] == pytest.approx(time["value"] / time["baseline_value"]) and time["target"] == 0.5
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
    suitable = ("scaling", "background", "cameras", "restarts", "network", "decoding", "kept")
    assert told[1:] == [f"measuring: {part}" for part in suitable]


def test_the_command_offers_every_part():
    assert set(BenchPart) == set(report.PARTS) >= {part for run in speed.RUNS for part in run.parts}


def reports_of(frame_ms, people=1):
    """Of 11 frames, whose time two workers share."""
    gauges = {WORKED_MS: 10 * frame_ms / 2}
    counts = {"frames": 11, "people": 11 * people}
    return {name: Report(name, "finished", counts, gauges=gauges) for name in ("volume", "pose")}


@pytest.mark.parametrize(("people", "ratio", "target", "met"), [(1, 8, 1.5, False), (4, 2, 3, True)])
def test_takes_are_compared_by_the_cost_of_a_person_in_their_recordings(tmp_path, people, ratio, target, met):
    ours, other, recorded = tmp_path / "ours", tmp_path / "other", {}

    def replay(take, record=None, **settings):
        if record:
            return recorded.setdefault(record, take)
        return reports_of(24, people) if recorded[take] == ours else reports_of(3)

    (row,) = against.rows(Subject(ours, 0.02, 2, 2, tmp_path, replay, other))
    assert (row.ratio, row.baseline_value, row.target, row.met) == (ratio, 3, target, met) and len(recorded) == 2


def test_videos_are_set_beside_only_decoding_them_with_a_target_if_the_empty_room_was_filmed(beam, tmp_path):
    video, found = str(videos.write(tmp_path / "cam.mp4")), []
    for background in (video, None):
        studio = json.loads((beam / "studio.yaml").read_text())
        studio["cameras"] = {name: {"video": video, "background": background} for name in studio["cameras"]}
        (tmp_path / "studio.yaml").write_text(json.dumps(studio))
        found += decoding.rows(Subject(tmp_path, 0.02, 2, 2, tmp_path, lambda take, **settings: reports_of(7)))
    assert [(row.value, row.target) for row in found] == [(7, 2.5), (7, None)] and all(row.ratio for row in found)
    with pytest.raises(LeftOut, match="video"):
        list(decoding.rows(Subject(beam, 0.02, 2, 2, tmp_path, None)))


@pytest.mark.parametrize(("warning", "named"), [("the masks are full of clutter", True), ("something else", False)])
def test_clutter_is_set_beside_clean_masks_and_must_be_named(simulated, tmp_path, warning, named):
    shares = {}

    def replay(take, record=None, tell=print, **settings):
        if take not in shares:
            shares[take] = (next(read_clip(open_take(take).clips[0], 30)).image > 0).mean()
        shares[record] = shares[take]
        if spoilt := shares[take] > 0.4:
            tell(warning)
        return reports_of(12 if spoilt else 3)

    *costs, cause = clutter.rows(Subject(simulated, 0.02, 1, 2, tmp_path, replay))
    assert [(row.ratio, row.met) for row in costs] == [(4, True)] * 2 and cause.met is named


@pytest.mark.parametrize(
    ("steal", "met", "words"),
    [(50, True, "machine: 5.0%"), (51, None, "no verdict: 5.1% stolen"), (None, True, "machine: unknown")],
)
def test_a_busy_host_gets_no_verdict_on_wall_clock_rows(monkeypatch, tmp_path, capsys, steal, met, words):
    statistics = tmp_path / "stat"

    def part(subject):
        if steal:
            statistics.write_text(f"cpu  {1100 - steal} 0 0 100 0 0 0 {100 + steal} 70 0\ncpu0 1 2 3\n")
        return [Row("wall", 1, "other", 4, target=2, wall_clock=True), Row("processor", 1, "other", 4, target=2)]

    def printed(as_json):
        if steal:
            statistics.write_text("cpu  100 0 0 100 0 0 0 100 0 0\n")
        report.run_bench(Subject(None, 0.02, 2, 2, tmp_path, None), ["part"], as_json, lambda text: None)
        return capsys.readouterr().out

    monkeypatch.setattr(stolen, "STATISTICS", statistics)
    monkeypatch.setattr(report, "PARTS", {"part": part})
    found = json.loads(printed(True))
    assert found["stolen"] == (steal and steal / 1000) and [row["met"] for row in found["rows"]] == [met, True]
    assert words in printed(False)


def test_the_speed_targets_are_skipped_without_their_material(tmp_path, capsys):
    assert speed.main(["--shared", str(tmp_path)]) == 0 and "skipped: " in capsys.readouterr().err
