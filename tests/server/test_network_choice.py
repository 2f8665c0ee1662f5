"""When the commands use the person network, what they say of it, and what they say without it."""

import json
import os
import shutil

import av
import pytest

from hullcap.capture.network.choice import choose_network
from hullcap.capture.network.files import LANDMARKER
from hullcap.capture.recording import open_recording
from hullcap.capture.takes import open_studio
from hullcap.config.calibration.anipose import write_calibration
from hullcap.config.errors import InputError
from hullcap.lab import simulator
from hullcap.lab.simulator import motions
from hullcap.lab.simulator.colour import ColourCamera, write_video
from hullcap.protocol import Subscriber
from hullcap.protocol.codec import decode
from hullcap.protocol.messages import Silhouette
from hullcap.server.runs import batch_record
from hullcap.server.runs.settings import Settings
from support import ANY_PORT, assert_refused, free_endpoint, hullcap, read_poses, replay, wait_until

USING, ON_STAGE, NOBODY = "using the person network", "somebody seems to be on stage", "nobody was found"
FPS = 10


def film(folder, frames, size=(320, 240)):
    """A bare folder of three videos, with no empty room."""
    write_calibration(folder / "calibration.toml", cameras := simulator.ring(3, size))
    for seed, camera in enumerate(cameras):
        write_video(folder / f"{camera.name}.avi", map(ColourCamera(camera, seed).render, frames), FPS)
    return folder


@pytest.fixture(scope="module")
def dance(tmp_path_factory):
    return film(tmp_path_factory.mktemp("dance"), [[motions.dance(frame / 30)] for frame in range(10)])


@pytest.fixture
def damaged(models, tmp_path):
    folder = shutil.copytree(models, tmp_path / "damaged")
    os.truncate(folder / LANDMARKER.name, 1000)
    return os.environ | {"HULLCAP_MODELS": str(folder)}


@pytest.fixture
def no_litert(tmp_path):
    (tmp_path / "hidden").mkdir()
    (tmp_path / "hidden" / "ai_edge_litert.py").write_text("raise ModuleNotFoundError('it is not installed')")
    return os.environ | {"PYTHONPATH": str(tmp_path / "hidden")}


def no_models(tmp_path, environment=os.environ):
    return environment | {"HULLCAP_MODELS": str(tmp_path / "no-models")}


def serve(start, take, *options):
    poses, control = free_endpoint(), free_endpoint()
    return (
        start("serve", take, "--estimator", "tree", "--publish", poses, "--control", control, *options),
        poses,
        control,
    )


def test_a_recording_gives_the_same_poses_without_models_or_litert(models, dance, no_litert, tmp_path):
    poses, told = replay(dance, "--record", file := tmp_path / "dance.hullcap", estimator="fused")
    assert told.count(USING) == 1 and not any(word in told for word in ("INFO", "subtracted", "warning"))
    assert all(decode(data, Silhouette).keypoints for data in open_recording(file)[1][0].messages(print))
    again, told = replay(file, estimator="fused", env=no_models(tmp_path, no_litert))
    assert again == poses and any(person["joints"] for person in poses[-1]["people"]) and "network" not in told


@pytest.mark.parametrize(
    ("studio", "camera", "flag", "with_models", "without"),
    [
        ({}, {}, None, [True, True], [False, False]),
        ({"network": "Auto"}, {"network": "off"}, None, [False, True], [False, False]),
        ({"network": False}, {"network": True}, None, [True, False], None),
        ({"network": True}, {}, False, [False, False], [False, False]),
        ({"network": False}, {}, True, [True, True], None),
        ({}, {"segmenting": "kde"}, None, [False, True], [False, False]),
        ({"segmenting": "kde"}, {"network": True}, None, [True, False], None),
    ],
)
def test_the_flag_overrules_the_camera_which_overrules_the_studio(
    models, dance, tmp_path, monkeypatch, studio, camera, flag, with_models, without
):
    cameras = {"cam01": {"video": "a.avi"} | camera, "cam02": {"video": "b.avi"}, "cam03": {"masks": "c"}}
    settings = {"calibration": str(dance / "calibration.toml"), "cameras": cameras} | studio
    (tmp_path / "studio.yaml").write_text(json.dumps(settings))

    def chosen():
        return [feed.network for feed in choose_network(open_studio(tmp_path), flag).feeds]

    assert chosen() == [*with_models, False]
    monkeypatch.setenv("HULLCAP_MODELS", str(tmp_path))
    if without:
        assert chosen() == [*without, False]
    else:
        with pytest.raises(InputError, match="hullcap models fetch"):
            chosen()


def test_a_damaged_model_is_refused_by_every_command_that_would_use_it(dance, damaged, tmp_path):
    (tmp_path / "poses.jsonl").touch()
    for command in (
        ["replay", dance, "--publish", ANY_PORT],
        ["serve", dance, "--publish", ANY_PORT, "--control", free_endpoint()],
        ["batch", dance, "--out", "out"],
        ["check", dance],
        ["worker", "camera", dance, "--camera", "cam01", "--live", "--silhouettes", free_endpoint()],
        ["export", "poses.jsonl", "poses.mp4", "--take", dance, "--network"],
    ):
        result = hullcap(*command, env=damaged, cwd=tmp_path, timeout=30)
        assert_refused(result, LANDMARKER.name, "1,000 of its 6,440,512 bytes", "models fetch", "--no-network")
    assert "person network: unusable" in hullcap("doctor", env=damaged).stdout


def test_what_needs_no_network_minds_neither_damaged_models_nor_litert(dance, simulated, damaged, no_litert, tmp_path):
    broken = no_litert | {"HULLCAP_MODELS": damaged["HULLCAP_MODELS"]}
    assert_refused(hullcap("replay", dance, "--publish", ANY_PORT, env=no_litert), "pip install ai-edge-litert")
    assert "--network does nothing" in replay(simulated, "--network", env=broken)[1]
    video = tmp_path / "dance.mp4"
    result = hullcap("replay", dance, "--no-network", "--publish", ANY_PORT, "--out", video, env=broken)
    assert result.returncode == 0 and video.exists() and USING not in result.stderr, result.stderr
    assert result.stderr.count(ON_STAGE) == 1 and "no masks under --no-network" in result.stderr
    assert hullcap("demo", "--frames", 1, "--estimator", "tree", env=broken, cwd=tmp_path).returncode == 0


def test_check_doctor_and_the_overlay_use_it_quietly(models, dance, tmp_path):
    result = hullcap("check", dance, cwd=tmp_path)
    assert USING in result.stdout and "the hull explains" in result.stdout and not result.stderr, result.stderr
    assert f"ready, with both models checked in {models}" in hullcap("doctor").stdout
    pose = {"type": "pose", "version": 1, "frame": 0, "time": 0, "latency_ms": 0, "cameras": [], "people": []}
    (tmp_path / "poses.jsonl").write_text(json.dumps(pose))
    for flag in ("--network", "--no-network"):
        result = hullcap("export", "poses.jsonl", "poses.mp4", "--take", dance, flag, cwd=tmp_path)
        with av.open(str(tmp_path / "poses.mp4")) as video:
            blue, green, red = next(video.decode()).to_ndarray(format="bgr24").astype(int).T
        magenta = (blue > green + 80) & (red > green + 80)
        assert result.stderr == "wrote poses.mp4\n" and magenta.any() == (flag == "--network")


def test_a_live_studio_with_it_needs_no_empty_stage(models, dance, start):
    run, poses, control = serve(start, dance)
    with Subscriber(poses, newest_only=True) as subscriber:
        wait_until(lambda: subscriber.receive(60).people)
    wait_until(lambda: "who may stay" in hullcap("learn", control).stderr)
    assert run.stderr.count(USING) == 1 and not any(word in run.stderr for word in ("warning", "INFO"))


def test_without_it_a_live_studio_says_once_for_each_learning_that_the_stage_is_not_empty(dance, start):
    run, poses, control = serve(start, dance)
    with Subscriber(poses) as subscriber:
        wait_until(lambda: subscriber.receive(30) and ON_STAGE in run.stderr)
    assert run.stderr.count(ON_STAGE) == 1 and "leave the stage empty" in hullcap("learn", control).stderr
    wait_until(lambda: run.stderr.count(ON_STAGE) > 1)
    run.interrupt()
    assert run.wait() == 0 and run.stderr.count(ON_STAGE) == 2 and NOBODY not in run.stderr
    assert "`hullcap models fetch`" in run.stderr and "empty-room clip" in run.stderr


def test_without_it_a_statue_is_missed_aloud_and_a_late_entrance_is_fine(tmp_path):
    told = replay(film(tmp_path, [[motions.dance(0.3)]] * FPS))[1]
    assert told.count(NOBODY) == 1 and "`hullcap models fetch`" in told and ON_STAGE not in told
    assert_refused(hullcap("check", tmp_path, cwd=tmp_path), "`hullcap models fetch`", "empty-room clip")
    assert_refused(hullcap("check", tmp_path, "--network", cwd=tmp_path), "its models are not in")
    poses, told = replay(film(tmp_path, [[]] * 2 * FPS + [[motions.dance(0.3)]] * 3), estimator="fused")
    assert poses[-1]["people"] and "warning" not in told and "their background is subtracted" in told


def test_a_batch_makes_a_take_again_when_its_use_of_the_network_changes(models, dance, tmp_path):
    def batch(*options, **settings):
        return hullcap("batch", dance, "--out", tmp_path, "--estimator", "tree", *options, **settings).stderr

    told = batch(env=no_models(tmp_path))
    assert "1 done" in told and ON_STAGE in told and "1 already finished" in batch("--no-network")
    assert "1 done" in (told := batch()) and USING in told and "1 already finished" in batch("--network")
    assert read_poses((tmp_path / f"{dance.name}.jsonl").read_text())[0]["people"]


def test_a_batch_record_from_before_the_network_stays_finished(tmp_path):
    write_calibration(tmp_path / "calibration.toml", simulator.ring(3, (320, 240)))
    (tmp_path / "studio.yaml").write_text(
        "calibration: calibration.toml\ncameras: {cam01: {video: a.avi}, cam02: {video: a.avi}, cam03: {masks: a.avi}}"
    )
    for name in ("a.avi", "take.jsonl"):
        (tmp_path / name).write_text("x")
        os.utime(tmp_path / name, (1e9, 1e9))
    note = {"version": 1, "take": str(tmp_path), "estimator": "fused", "voxel_mm": 15.6, "model": None}
    (tmp_path / batch_record.FOLDER).mkdir()
    note |= {"inputs": "ebbea2064be1b558e6437724b0065573", "finished": True}
    (tmp_path / batch_record.FOLDER / "take.json").write_text(json.dumps(note))
    assert batch_record.is_finished(tmp_path, tmp_path / "take.jsonl", Settings(network_by_default=False))
    assert not batch_record.is_finished(tmp_path, tmp_path / "take.jsonl", Settings(network_by_default=True))
