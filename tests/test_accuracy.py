"""The accuracy that docs/figures.md promises, by the benchmark's own scorer."""

import json
import os
import tempfile
from functools import cache
from pathlib import Path

import pytest
import yaml

import held_out
from support import ANY_PORT, ROOT, assert_scores, benchmark_take, hullcap, shared

OWN_CACHE = os.environ | {"XDG_CACHE_HOME": str(ROOT / ".cache")}
RECORDINGS = tempfile.TemporaryDirectory()


def poses_of(take, tmp_path, *options):
    result = hullcap("replay", take, "--publish", ANY_PORT, "--out", tmp_path / "poses.jsonl", *options, env=OWN_CACHE)
    assert result.returncode == 0, result.stderr
    return tmp_path / "poses.jsonl"


@cache
def recording_of(name):
    """Decoding the pictures is most of a replay's time, so each take is decoded once."""
    take = shared(f"real/{name}") if name in ("crane", "beam") else benchmark_take(name)
    file = Path(RECORDINGS.name) / f"{name}.hullcap"
    assert (
        hullcap(
            "replay", take, "--publish", ANY_PORT, "--estimator", "tree", "--voxel", 60, "--record", file
        ).returncode
        == 0
    )
    references = {"crane": take / "studio.yaml", "beam": take / "reference.csv"}
    return file, references.get(name, take.with_suffix(".truth.csv"))


TARGETS = {
    "tree whirl": "correct>=0.958 extremity_mm<=40",
    "tree whirl --voxel 31.3": "correct>=0.976 extremity_mm<=53.2",
    "tree walk": "correct>=0.65 wrong<=0.05",
    "tree ballet-hd": "correct>=0.40 wrong<=0.05",
    "tree crouch": "correct>=0.60 wrong<=0.05",
    "tree skirt": "correct>=0.55 wrong<=0.05",
    "tree crane": "valid>=0.90 inside>=0.97 jumps<=0.02",
    **{f"{name} {take}": "valid>=0.9 joint_mm<=60" for name in ("kalman", "icp") for take in ("whirl", "walk")},
    **{f"{name} box-four": "valid>=0.9 joint_mm<=85" for name in ("kalman", "icp")},
    **{f"parts {take}": "valid>=0.9 joint_mm<=70" for take in ("box-four", "jog-four", "whirl")},
    **{f"{name} crane": "valid>=0.9 inside>=0.93" for name in ("kalman", "icp", "parts")},
    "fused whirl": "valid>=0.95 joint_mm<=25 extremity_mm<=25 correct>=0.99",
    **{f"fused {take}": "valid>=0.95 joint_mm<=30 correct>=0.97" for take in ("walk", "ballet-hd")},
    **{f"fused {take}": "valid>=0.95 joint_mm<=45 correct>=0.93" for take in ("crouch", "skirt")},
    **{f"fused {take}": "valid>=0.95 joint_mm<=45 correct>=0.85" for take in ("box-four", "jog-four")},
    "fused noisy": "valid>=0.95 joint_mm<=40 correct>=0.93",
    "fused pair": "valid>=0.95 joint_mm<=40 correct>=0.93 id_switches<=0 ghosts<=0.01",
    "fused crane": "valid>=0.99 inside>=0.98 jumps<=0.01 limb_sd_mm<=10",
    "fused beam": "valid>=0.95 joint_mm<=80",
}


@pytest.mark.parametrize("case", TARGETS)
def test_target(tmp_path, case):
    estimator, name, *options = case.split()
    recording, reference = recording_of(name)
    assert_scores(poses_of(recording, tmp_path, "--estimator", estimator, *options), reference, *TARGETS[case].split())


def test_one_camera_with_the_tree_that_is_built_unasked(tmp_path):
    take = benchmark_take("single")
    poses = poses_of(take, tmp_path, "--estimator", "silhouette")
    assert_scores(poses, take.with_suffix(".truth.csv"), "valid>=0.9", "relative_mm<=110")


def test_four_real_people_are_four(tmp_path):
    people = json.loads(poses_of(shared("real/four-people"), tmp_path).read_text())["people"]
    assert len(people) == 4 and all(1.4 < person["extremities"]["head"][2] < 1.9 for person in people)


def test_fused_on_a_child_that_nothing_has_seen(tmp_path):
    shared("synthetic")
    (take,) = held_out.render("child-dance")
    assert_scores(
        poses_of(take, tmp_path), take.with_suffix(".truth.csv"), "valid>=0.95", "joint_mm<=30", "correct>=0.95"
    )


def test_tree_keeps_most_of_its_frames_through_spoilt_masks(tmp_path):
    takes = yaml.safe_load(shared("synthetic/takes.yaml").read_text())["takes"]
    clean = {key: value for key, value in takes["noisy"].items() if key not in ("noisy", "aim_error", "blackouts")}
    (tmp_path / "takes.yaml").write_text(yaml.safe_dump({"takes": {"noisy-clean": clean}}))
    take = benchmark_take("noisy-clean", "--takes", tmp_path / "takes.yaml")
    figures = assert_scores(poses_of(take, tmp_path, "--estimator", "tree"), take.with_suffix(".truth.csv"))
    take = benchmark_take("noisy")
    poses = poses_of(take, tmp_path, "--estimator", "tree")
    assert_scores(poses, take.with_suffix(".truth.csv"), "wrong<=0.05", f"correct>={0.8 * figures['correct']}")
