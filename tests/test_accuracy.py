"""The accuracy that docs/figures.md promises, by the benchmark's own scorer."""

import pytest
import yaml

from support import ANY_PORT, assert_scores, benchmark_take, hullcap, shared


def poses_of(take, tmp_path, *options):
    result = hullcap("replay", take, "--publish", ANY_PORT, "--out", tmp_path / "poses.jsonl", *options)
    assert result.returncode == 0, result.stderr
    return tmp_path / "poses.jsonl"


@pytest.mark.parametrize(
    ("name", "voxel", "requirements"),
    [
        ("whirl", 15.6, "correct>=0.958 extremity_mm<=40"),
        ("whirl", 31.3, "correct>=0.976 extremity_mm<=53.2"),
        ("walk", 15.6, "correct>=0.65 wrong<=0.05"),
        ("ballet-hd", 15.6, "correct>=0.40 wrong<=0.05"),
        ("crouch", 15.6, "correct>=0.60 wrong<=0.05"),
        ("skirt", 15.6, "correct>=0.55 wrong<=0.05"),
    ],
)
def test_tree_on_synthetic_takes(tmp_path, name, voxel, requirements):
    take = benchmark_take(name)
    poses = poses_of(take, tmp_path, "--estimator", "tree", "--voxel", voxel)
    assert_scores(poses, take.with_suffix(".truth.csv"), *requirements.split())


def test_tree_on_the_real_crane(tmp_path):
    poses = poses_of(shared("real/crane"), tmp_path, "--estimator", "tree")
    assert_scores(poses, shared("real/crane/studio.yaml"), "valid>=0.90", "inside>=0.97", "jumps<=0.02")


def test_tree_keeps_most_of_its_frames_through_spoilt_masks(tmp_path):
    takes = yaml.safe_load(shared("synthetic/takes.yaml").read_text())["takes"]
    clean = {key: value for key, value in takes["noisy"].items() if key not in ("noisy", "aim_error", "blackouts")}
    (tmp_path / "takes.yaml").write_text(yaml.safe_dump({"takes": {"noisy-clean": clean}}))
    take = benchmark_take("noisy-clean", "--takes", tmp_path / "takes.yaml")
    figures = assert_scores(poses_of(take, tmp_path, "--estimator", "tree"), take.with_suffix(".truth.csv"))
    take = benchmark_take("noisy")
    poses = poses_of(take, tmp_path, "--estimator", "tree")
    assert_scores(poses, take.with_suffix(".truth.csv"), "wrong<=0.05", f"correct>={0.8 * figures['correct']}")
