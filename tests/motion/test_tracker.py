"""`hullcap.Tracker`."""

import subprocess

import cv2
import numpy as np
import pytest
import zmq
from threadpoolctl import threadpool_info, threadpool_limits

import hullcap
from hullcap.lab import simulator
from hullcap.lab.simulator import motions
from support import FRAMES, read_poses, replay

CAMERAS = simulator.ring(5, (480, 360))
PARTS = {
    camera.name: {part: getattr(camera, part) for part in ("matrix", "rotation", "translation", "distortion", "size")}
    for camera in CAMERAS
}


@pytest.fixture(scope="module")
def masks(simulated):
    return [
        {name: cv2.imread(str(simulated / name / f"{frame:06}.png"), cv2.IMREAD_GRAYSCALE) for name in PARTS}
        for frame in range(FRAMES)
    ]


def head_error_m(pose):
    return np.linalg.norm(np.subtract(pose.people[0].extremities["head"], motions.dance(0).points["head"]))


def test_it_gives_a_replays_poses_without_sockets_or_processes(simulated, masks, tmp_path, monkeypatch, capfd):
    refined = replay(simulated, "--refine", "--no-correct", estimator="fused")[0]
    monkeypatch.setattr(subprocess, "Popen", None)
    monkeypatch.setattr(zmq.Context, "socket", None)
    with threadpool_limits(2, "blas"), hullcap.Tracker(simulated / "calibration.toml", refine=True) as tracker:
        threads = threadpool_info()
        assert [tracker.push(frame).frame for frame in masks] == list(range(FRAMES))
        motion = tracker.finish()
        assert threadpool_info() == threads
    assert read_poses(motion.export(tmp_path / "poses.jsonl")[0].read_text()) == refined
    assert motion.people[0].contacts.shape == (FRAMES, 2) and tracker.finish() is motion
    assert capfd.readouterr() == ("", "")
    with pytest.raises(hullcap.InputError, match="closed"):
        tracker.push(masks[0])


def test_masks_are_taken_as_programs_have_them(simulated, masks, expected, tmp_path):
    forms = [
        lambda mask: mask > 0,
        lambda mask: mask // 255,
        lambda mask: (mask // 255).astype(np.int64)[None],
        lambda mask: mask[..., None] / 255,
        lambda mask: np.where(mask, 0.9, 0.1).astype(np.float16),
        lambda mask: np.asfortranarray(mask.astype(np.float32)),
        lambda mask: np.dstack([mask] * 3),
    ]
    tracker = hullcap.Tracker(simulated, estimator="tree")
    for index, frame in enumerate(masks):
        tracker.push({name: forms[index % len(forms)](frame[name]) for name in reversed(frame)})
    assert read_poses(tracker.finish().export(tmp_path / "poses.jsonl")[0].read_text()) == expected


def test_a_rig_may_be_matrices_or_a_studio_file_without_pictures(simulated, masks, tmp_path):
    (tmp_path / "rig.yaml").write_text(f"calibration: {simulated / 'calibration.toml'}\nunits: m\nfps: 50")
    in_mm = {camera.name: camera.matrix @ np.c_[camera.rotation, 1000 * camera.translation] for camera in CAMERAS}
    for rig, options in [(PARTS, {"fps": 50}), (in_mm, {"units": "mm", "fps": 50}), (tmp_path / "rig.yaml", {})]:
        with hullcap.Tracker(rig, estimator="tree", keep=False, **options) as tracker:
            assert tracker.cameras == tuple(PARTS) and head_error_m(tracker.push(masks[0])) < 0.06
            assert tracker.push(masks[1]).time == 0.02


@pytest.mark.parametrize("order", ["bgr", "rgb"])
def test_colour_pictures_are_taken_in_the_order_that_is_stated(simulated, masks, tmp_path, order):
    def coloured(mask):
        return np.array([(200, 60, 20), (20, 60, 200)], np.uint8)[:, :: 1 if order == "bgr" else -1][mask // 255]

    pictures = {name: coloured(mask) for name, mask in masks[0].items()}
    keyed = f"calibration: {simulated / 'calibration.toml'}\nsegmenting: {{method: chroma, key_colour: [20, 60, 200]}}"
    (tmp_path / "studio.yaml").write_text(keyed)
    cameras = "".join(f"\n  {name}: {{video: '0'}}" for name in PARTS)
    (tmp_path / "listed.yaml").write_text(f"{keyed}\ncameras:{cameras}")
    for rig in (tmp_path, tmp_path / "listed.yaml"):
        assert head_error_m(hullcap.Tracker(rig, pictures=order, estimator="tree").push(pictures)) < 0.06

    taught, untaught = (hullcap.Tracker(PARTS, pictures=order, estimator="tree") for _ in range(2))
    for _ in range(3):
        taught.learn({name: coloured(0 * mask) for name, mask in masks[0].items()})
    assert head_error_m(taught.push(pictures)) < 0.06
    assert not untaught.push(pictures).people and any("empty room" in note for note in untaught.finish().notes)
    with pytest.raises(hullcap.InputError, match="before the first"):
        taught.learn(pictures)
    with pytest.raises(hullcap.InputError, match="uint8"):
        taught.push({"cam01": pictures["cam01"] / 255})


def test_a_bad_frame_is_refused_and_changes_nothing(masks):
    tracker, mask = hullcap.Tracker(PARTS), masks[0]["cam01"]
    photograph = np.random.default_rng(0).integers(0, 256, (360, 480, 3), np.uint8)
    assert tracker.push({}, 1.7e9).people == []
    for images, time, words in [
        ([mask], None, "dict"),
        ({"cam9": mask}, None, "cam9.*cam01"),
        ({"cam01": mask[::2, ::2], "cam02": mask.T}, None, "cam02.*360x480.*480x360"),
        ({"cam01": mask[0]}, None, "shape"),
        ({"cam01": "mask.png"}, None, "shape"),
        ({"cam01": mask - 9.0}, None, "logits"),
        ({"cam01": mask * np.nan}, None, "finite"),
        ({"cam01": photograph}, None, "bgr"),
        (masks[0], 1.7e9, "not after"),
        (masks[0], 1.7e18, "seconds"),
        (masks[0], np.nan, "seconds"),
    ]:
        with pytest.raises(hullcap.InputError, match=f"frame 1: .*{words}"):
            tracker.push(images, time)
    pose = tracker.push(masks[0] | {"cam03": None}, 1.7e9 + 0.5)
    assert (pose.frame, pose.time) == (1, 0.5) and "cam03" not in pose.cameras and head_error_m(pose) < 0.06
    with pytest.raises(hullcap.InputError, match="its others are 480x360"):
        tracker.push({"cam01": mask[::2, ::2]})
    assert tracker.push({"cam01": mask}).time == round(0.5 + 1 / 30, 6)


def test_a_bad_rig_or_option_is_refused(simulated, tmp_path):
    behind = {name: parts | {"translation": -parts["translation"]} for name, parts in PARTS.items()}
    for rig, options, words in [
        (tmp_path / "none.toml", {}, "no such file"),
        (tmp_path, {}, "calibration"),
        ([], {}, "path"),
        ({}, {}, "has 0"),
        ({"a": np.eye(3)}, {}, "3x4"),
        ({"a": {"K": np.eye(3)}}, {}, "needs matrix"),
        ({"cam01": PARTS["cam01"]}, {}, "at least 3"),
        (behind, {}, "behind"),
        (PARTS, {"up": "sky"}, r"\+z"),
        (PARTS, {"pictures": "colour"}, "bgr"),
        (PARTS, {"fps": 0}, "fps"),
        (PARTS, {"refine": True, "keep": False}, "keep"),
        (simulated, {"units": "mm"}, "studio file"),
    ]:
        with pytest.raises(hullcap.InputError, match=words):
            hullcap.Tracker(rig, **options)


def test_useless_masks_are_explained_at_the_end(masks):
    tracker = hullcap.Tracker(PARTS, estimator="tree")
    tracker.push({name: 0 * mask for name, mask in masks[0].items()})
    motion = tracker.finish()
    assert not motion.people and "the masks are blank" in motion.notes[-1]
    assert repr(hullcap.Tracker(PARTS, estimator="tree").finish()) == "<Motion: 0 frames over 0.00 s, 0 people>"
