"""Trained models: making them, using them, and bad ones."""

import re
import shutil
import zipfile
from importlib.util import find_spec

import numpy as np
import pytest

from hullcap.config.errors import InputError
from hullcap.lab import simulator
from hullcap.lab.simulator import motions
from hullcap.lab.training.bvh import read_bvh, read_motions
from hullcap.lab.training.hulls import examples
from hullcap.lab.training.meshes import Mesh
from hullcap.lab.training.parts import share_right
from hullcap.lab.training.postures import recorded_angles
from hullcap.pose.models import SHIPPED
from hullcap.pose.parts.classifier import load_classifier
from support import ANY_PORT, DATA, assert_refused, hullcap, replay, shared

WALK = "synthetic/motions/train/07_01.bvh"


@pytest.fixture(scope="module")
def one_camera(tmp_path_factory):
    folder = tmp_path_factory.mktemp("one") / "take"
    arms = [
        {f"{side}_upper_arm": (-1.3 + 2.5 * np.sin(np.pi * n / 40), 0, 0) for side in ("left", "right")}
        for n in range(41)
    ]
    simulator.write_take(folder, simulator.ring(1, (320, 240)), [[], *([motions.standing(turns)] for turns in arms)])
    return folder


@pytest.fixture(scope="module")
def small_tree(one_camera):
    file = one_camera.with_name("tree.npz")
    assert (
        hullcap("train", "silhouette", one_camera, "--poses", 12000, "--build", "slim", "--out", file).returncode == 0
    )
    return file


def test_one_camera_gives_joints_and_gestures(one_camera, small_tree):
    empty, *poses = replay(one_camera, "--model", small_tree, estimator="silhouette")[0]
    assert not empty["people"] and all(len(pose["people"][0]["joints"]) == 15 for pose in poses)
    assert [g for pose in poses for g in pose["people"][0].get("gestures", [])] == ["arms_raised_and_lowered"]


def test_a_tree_from_bvh_files(one_camera, tmp_path):
    shutil.copyfile(shared(WALK), tmp_path / "walk.bvh")
    options = ("--motions", tmp_path, "--poses", 1000, "--out", tmp_path / "tree.npz")
    assert hullcap("train", "silhouette", one_camera, *options).returncode == 0
    assert np.load(tmp_path / "tree.npz")["states"].shape[0] == 1000
    (tmp_path / "cut.bvh").write_text((tmp_path / "walk.bvh").read_text()[:-900])
    assert_refused(hullcap("train", "silhouette", one_camera, *options), "cut.bvh", "malformed")


@pytest.mark.parametrize(
    ("pattern", "replacement", "words"),
    [
        ("Frame Time.*", "Frame Time: 0", "needs a Frame Time"),
        ("Frame Time.*", "", "needs a Frame Time"),
        ("(?s)OFFSET.*MOTION", "OFFSET 0 MOTION", "HIERARCHY is not whole"),
        ("OFFSET.*", "", "'Hips' has no OFFSET"),
        ("OFFSET.*", "OFFSET 0 0 0", "leg has no length"),
    ],
)
def test_a_bad_motion_is_refused_with_its_fault(tmp_path, pattern, replacement, words):
    (tmp_path / "._bad.bvh").write_bytes(b"\0\5\26\7")  # As macOS leaves on a memory stick.
    (tmp_path / "bad.bvh").write_text(re.sub(pattern, replacement, shared(WALK).read_text()))
    with pytest.raises(InputError, match=f"bad.bvh: .*{words}"):
        recorded_angles(tmp_path, 10)


def test_a_bad_mesh_is_refused(tmp_path):
    with np.load(shared("synthetic/bodies/man.npz")) as file:
        mesh = dict(file)
    np.savez(tmp_path / "headless.npz", **mesh | {"bones": np.char.replace(mesh["bones"], "Head", "Skull")})
    np.savez(tmp_path / "unweighted.npz", **mesh | {"weights": mesh["weights"][:5]})
    (tmp_path / "empty.npz").touch()
    for path in tmp_path.iterdir():
        with pytest.raises(InputError, match=f"{path.name}: not a skinned mesh"):
            Mesh(path)


def test_a_motion_may_have_joints_that_the_mesh_lacks(tmp_path):
    leg = "(?s)(JOINT LeftUpLeg.*?)(JOINT RightUpLeg)"
    (tmp_path / "cmu.bvh").write_text(re.sub(leg, r"JOINT LHipJoint { OFFSET 0 0 0 \1 } \2", shared(WALK).read_text()))
    mesh, motion = Mesh(shared("synthetic/bodies/man.npz")), read_bvh(tmp_path / "cmu.bvh")
    assert motion.parents["LeftUpLeg"] == "LHipJoint"
    assert mesh.transforms(motion) == pytest.approx(mesh.transforms(read_bvh(shared(WALK))))


def test_a_model_trained_on_the_simulator_alone_runs(simulated, tmp_path):
    result = hullcap("train", "parts", "--hulls", 200, "--out", tmp_path / "parts.npz")
    assert float(result.stdout.partition("%")[0]) > 20, result.stderr  # Guessing gets 3%.
    own, shipped = (
        replay(simulated, *model, estimator="parts")[0] for model in (["--model", tmp_path / "parts.npz"], [])
    )
    assert len(own) == len(shipped) and own != shipped


@pytest.mark.parametrize("estimator", ["parts", "fused"])
def test_a_version_1_model_still_runs(simulated, estimator):
    poses = replay(simulated, "--model", DATA / "version-1-parts.npz", estimator=estimator)[0]
    assert np.mean([person["valid"] for pose in poses for person in pose["people"]]) > 0.9


def test_confidence_can_be_learned_again(tmp_path):
    shutil.copyfile(shared(WALK), tmp_path / "walk.bvh")
    options = ("--motions", tmp_path, "--bodies", shared("synthetic/bodies"), "--out", tmp_path / "risk.npz")
    assert hullcap("train", "confidence", *options, "--takes", 1).returncode == 0
    own, shipped = np.load(tmp_path / "risk.npz"), np.load(SHIPPED / "confidence.npz")
    assert {key: own[key].shape for key in own} == {key: shipped[key].shape for key in shipped}


@pytest.mark.skipif(bool(find_spec("anny")), reason="anny is installed")
def test_making_bodies_names_the_package_that_it_needs(tmp_path):
    assert_refused(hullcap("train", "bodies", "--out", tmp_path), "pip install anny")


def test_the_shipped_classifier_labels_most_voxels_of_unseen_motions():
    meshes = [Mesh(file) for file in sorted(shared("synthetic/bodies").glob("*.npz"))]
    unseen = [motion for _, motion in read_motions(shared("synthetic/motions/test"))]
    assert share_right(load_classifier(), examples(meshes, unseen, 3, 0), 60) >= 0.65


def test_bad_models_and_too_few_cameras_get_one_error(simulated, one_camera, small_tree, tmp_path):
    def attempt(take, estimator, *options):
        return hullcap("replay", take, "--estimator", estimator, "--publish", ANY_PORT, *options)

    damaged = bytearray((SHIPPED / "parts.npz").read_bytes())
    damaged[len(damaged) // 2] ^= 0xFF
    (tmp_path / "damaged.npz").write_bytes(damaged)
    simulator.write_take(tmp_path / "high", [simulator.camera_at("cam01", (3, 0, 3), (320, 240))], [[]])
    assert_refused(attempt(simulated, "parts", "--model", tmp_path / "damaged.npz"), "damaged.npz", "damaged")
    with zipfile.ZipFile(tmp_path / "huge.npz", "w") as archive, archive.open("kind.npy", "w") as member:
        np.lib.format.write_array_header_1_0(member, {"descr": "<f8", "fortran_order": False, "shape": (10**6, 10**6)})
    assert_refused(attempt(simulated, "parts", "--model", tmp_path / "huge.npz"), "huge.npz", "damaged")
    assert_refused(attempt(simulated, "fused", "--model", small_tree), "`silhouette`", "not for `parts`")
    assert_refused(attempt(simulated, "icp", "--model", small_tree), "takes no model")
    assert_refused(attempt(tmp_path / "high", "silhouette", "--model", small_tree), "another camera")
    assert_refused(attempt(one_camera, "kalman"), "at least 3 cameras", "silhouette")
