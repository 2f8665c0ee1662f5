"""Each format, read back by a library that is not ours."""

import csv
import json
import subprocess
import sys
from importlib import import_module
from importlib.util import find_spec

import av
import c3d
import numpy as np
import pytest

from support import ANY_PORT, FRAMES, assert_refused, hullcap, replay, require, room_for

GAP = 5


@pytest.fixture(scope="module")
def poses(simulated):
    """Two people at 25 frames a second. The first is not valid in one frame, and another frame was dropped."""
    found = replay(simulated, "--loop", 2, estimator="fused")[0]
    for pose in found:
        pose |= {
            "time": pose["frame"] / 25,
            "latency_ms": 1.0,
            "people": [*pose["people"], pose["people"][0] | {"id": 4}],
        }
    found[GAP]["people"][0]["valid"] = False
    return found[:20] + found[21:]


@pytest.fixture
def file(poses, tmp_path):
    (tmp_path / "poses.jsonl").write_text("".join(json.dumps(pose) + "\n" for pose in poses))
    return tmp_path / "poses.jsonl"


def exported(file, suffix, *options):
    result = hullcap("export", file, file.with_name(f"out{suffix}"), *options)
    assert result.returncode == 0, result.stderr
    assert suffix == ".csv" or file.with_name(f"out.person4{suffix}").exists()
    return file.with_name(f"out{suffix}" if suffix == ".csv" else f"out.person0{suffix}")


def worst_mm(poses, find):
    """`find` gives a point by frame and name."""
    people = {pose["frame"]: pose["people"][0] for pose in poses if pose["frame"] != GAP}
    points = [
        (frame, *item)
        for frame, person in people.items()
        for item in (person["joints"] | person["extremities"]).items()
    ]
    return 1e3 * np.max([np.linalg.norm(find(frame, name) - np.array(at)) for frame, name, at in points])


def z_up(x, y, z):
    return np.array([x, -z, y])


def test_trc(poses, file):
    require(find_spec("opensim"), "opensim")
    code = """
import json, sys, opensim
table = opensim.TimeSeriesTableVec3(sys.argv[1])
rows = [[row[n].to_numpy().tolist() for n in range(table.getNumColumns())] for row in map(table.getRowAtIndex, range(table.getNumRows()))]
print(json.dumps([table.getColumnLabels(), table.getIndependentColumn(), rows, table.getTableMetaDataAsString("Units")]))
"""  # noqa: E501
    result = subprocess.run(
        [sys.executable, "-c", code, exported(file, ".trc")], capture_output=True, text=True, cwd=file.parent
    )
    assert result.returncode == 0, result.stderr
    names, times, rows, unit = json.loads(result.stdout.splitlines()[-1])
    assert unit == "m" and np.allclose(times, np.arange(2 * FRAMES) / 25)
    assert worst_mm(poses, lambda frame, name: z_up(*rows[frame][names.index(name)])) < 1
    assert np.isnan(rows[GAP]).all() and np.isnan(rows[20]).all()
    lines = file.with_name("out.person0.trc").read_text().splitlines()[3:]
    assert len({line.count("\t") for line in lines if line}) == 1, "or Pose2Sim shifts the columns"


@pytest.mark.filterwarnings("ignore:.*(analog|parameter)")
def test_c3d(poses, file):
    with exported(file, ".c3d").open("rb") as stream:
        reader = c3d.Reader(stream)
        names, rows = (
            [name.strip() for name in reader.point_labels],
            [points.copy() for _, points, _ in reader.read_frames()],
        )
    assert reader.point_rate == 25 and len(rows) == 2 * FRAMES and (rows[GAP][:, 3] < 0).all()
    assert worst_mm(poses, lambda frame, name: rows[frame][names.index(name), :3] / 1e3) < 1
    require(find_spec("ezc3d"), "ezc3d")
    other = import_module("ezc3d").c3d(str(file.with_name("out.person0.c3d")))
    points = other["data"]["points"][:3].T
    assert other["parameters"]["POINT"]["UNITS"]["value"] == ["mm"] and np.isnan(points[GAP]).all()
    assert worst_mm(poses, lambda frame, name: points[frame, names.index(name)] / 1e3) < 1


def test_csv(poses, file):
    with exported(file, ".csv").open() as stream:
        rows = {int(row["frame"]): row for row in csv.DictReader(stream) if row["person"] == "0"}
    assert worst_mm(poses, lambda frame, name: [float(rows[frame][f"{name}_{axis}"]) for axis in "xyz"]) < 1
    assert rows[GAP]["valid"] == "0" and rows[GAP]["head_x"] == ""


def test_a_replay_writes_by_extension(simulated, tmp_path):
    for name in ("one.bvh", "overlay.mp4"):
        assert hullcap("replay", simulated, "--publish", ANY_PORT, "--out", tmp_path / name).returncode == 0
    assert {file.name for file in tmp_path.iterdir()} == {"one.bvh", "overlay.mp4"}
    with av.open(str(tmp_path / "overlay.mp4")) as video:
        pictures = [frame.to_ndarray(format="rgb24").astype(int) for frame in video.decode(video=0)]
    assert len(pictures) == FRAMES and np.count_nonzero(pictures[0][..., 0] > pictures[0][..., 2] + 100) > 500


@pytest.mark.parametrize("suffix", [".bvh", ".trc", ".c3d", ".csv"])
def test_a_failed_export_leaves_nothing_and_harms_nothing(file, suffix):
    out = file.with_name(f"out{suffix}")
    out.write_text("earlier")
    with room_for(3000):
        result = hullcap("export", file, out)
    assert_refused(result, "cannot write")
    assert out.read_text() == "earlier" and set(file.parent.iterdir()) == {file, out}


def test_bad_exports_are_refused(simulated, file):
    named_as_output = file.rename(file.with_suffix(".csv"))
    assert_refused(hullcap("export", named_as_output, named_as_output), "not overwritten")
    assert_refused(hullcap("export", named_as_output, file.with_suffix(".fbx")), ".bvh")
    assert_refused(hullcap("export", named_as_output, file.with_suffix(".mp4")), "--take")
    assert_refused(hullcap("replay", simulated, "--estimator", "tree", "--out", file.with_suffix(".bvh")), "rotations")
    file.write_text(named_as_output.read_text().replace('"frame": 2,', '"frame": "two",'))
    assert_refused(hullcap("export", file, file.with_suffix(".trc")), "line 3")


def test_damage_in_a_pose_file_loses_only_its_own_frames(file):
    lines = file.read_bytes().splitlines(keepends=True)
    whole = file.with_name("whole.csv")
    assert hullcap("export", file, whole).returncode == 0
    lines[2], lines[5], lines[6] = lines[2][:100], lines[5][:-200] + bytes(200), bytes(312) + lines[6][312:]
    file.write_bytes(b"".join(lines))
    result = hullcap("export", file, file.with_suffix(".csv"))
    assert result.returncode == 0 and "frame 2 is lost" in result.stderr and "frames 5 to 6 are lost" in result.stderr
    kept = [row for row in whole.read_text().splitlines() if not row.startswith(("2,", "5,", "6,"))]
    assert file.with_suffix(".csv").read_text().splitlines() == kept
    file.write_text("frame,time\n0,0.0\n")
    assert_refused(hullcap("export", file, file.with_suffix(".trc")), "line 1", "not JSON")
