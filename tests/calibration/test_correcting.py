"""Replays of rigs that are wrong in time, in aim or about the floor."""

import json
import re
from dataclasses import replace
from functools import cache
from pathlib import Path

import av
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from hullcap.calibration.correcting.replaying import ReplayCorrector
from hullcap.capture.alignment import align
from hullcap.config.calibration import read_calibration
from hullcap.config.calibration.anipose import write_calibration
from hullcap.config.rotations import rotation_matrices
from hullcap.config.studio import Feed, Studio
from hullcap.config.world import WORLD_FROM_FILE
from hullcap.lab import simulator
from hullcap.lab.simulator import motions
from rigs import CAMERAS, degrees_apart, in_world, performer, turned, view_of
from support import assert_refused, hullcap, replay

FRAMES, KNOCK = 90, 40
NAMES = [camera.name for camera in CAMERAS]


def write_masks(path, masks, sound=None):
    with av.open(str(path), "w") as container:
        video = container.add_stream("libx264", 30, {"preset": "ultrafast"}, width=640, height=480)
        audio = None if sound is None else container.add_stream("pcm_s16le", 16000, layout="mono")
        for mask in masks:
            container.mux(video.encode(av.VideoFrame.from_ndarray(mask, "gray")))
        container.mux(video.encode())
        if audio:
            frame = av.AudioFrame.from_ndarray(sound[None].astype(np.float32), "flt", "mono")
            frame.sample_rate, frame.pts = 16000, 0
            container.mux([*audio.encode(frame), *audio.encode()])


def filmed(folder, starts=(0, 0, 0, 0), act=lambda index, time: (CAMERAS[index], performer(time)), sound=None):
    """Mask videos that start at these times, and all end after FRAMES."""
    folder.mkdir()
    for index, (name, start) in enumerate(zip(NAMES, starts, strict=True)):
        shots = (act(index, time) for time in np.arange(start, (FRAMES - 0.5) / 30, 1 / 30))
        masks = (simulator.render_mask(camera, [person]) for camera, person in shots)
        write_masks(folder / f"{name}.mkv", masks, None if sound is None else sound[round(16000 * (start + 2)) :])
    write_calibration(folder / "calibration.toml", CAMERAS)
    return folder


def studio_file(take, path, cameras=None, **keys):
    sections = {name: {"masks": str(take / f"{name}.mkv")} | (cameras or {}).get(name, {}) for name in NAMES}
    path.write_text(json.dumps({"calibration": str(take / "calibration.toml"), "cameras": sections} | keys))
    return path


def pelvis_errors_m(poses):
    found = np.array([pose["people"][0]["joints"]["pelvis"] for pose in poses])
    return found - [performer(pose["time"]).points["pelvis"] for pose in poses]


@pytest.fixture(scope="module")
def right(tmp_path_factory):
    return filmed(tmp_path_factory.mktemp("right") / "take")


@pytest.fixture(scope="module")
def apart(tmp_path_factory):
    return filmed(tmp_path_factory.mktemp("apart") / "take", starts=(0, -2.51, 0, -0.02))


@pytest.fixture(scope="module")
def knocked(tmp_path_factory):
    def act(index, time):
        return turned(
            CAMERAS[index], [1.2, -1.6, 0] if index == 2 and time > (KNOCK - 0.5) / 30 else [0, 0, 0]
        ), performer(time)

    return filmed(tmp_path_factory.mktemp("knocked") / "take", act=act)


def test_a_rig_that_is_right_is_left_alone(right):
    poses, told = replay(right)
    assert poses == replay(right, "--no-correct")[0] and "corrections" not in poses[-1]
    assert "corrected" not in told and "warning" not in told and "motion" not in told


def test_videos_are_brought_into_step_to_a_fraction_of_a_frame(apart, tmp_path):
    poses, told = replay(apart, "--loop", 2, estimator="fused")
    offsets = {name: found["offset_s"] for name, found in poses[-1]["corrections"].items()}
    assert offsets == pytest.approx({"cam02": -2.51, "cam04": -0.02}, abs=0.004)
    assert re.findall(r"corrected (\w+): times shifted by -\d", told) == ["cam02", "cam04"]
    assert len(poses) == 2 * FRAMES and np.abs(pelvis_errors_m(poses[5:FRAMES])).max() < 0.04
    assert "corrected cam02: times shifted by -2.5" in hullcap("check", apart, cwd=tmp_path).stdout


def test_an_offset_that_is_given_is_obeyed_and_doubted(apart, tmp_path):
    poses, told = replay(studio_file(apart, tmp_path / "studio.yaml", {"cam02": {"offset": -2}}))
    offsets = {name: found["offset_s"] for name, found in poses[0]["corrections"].items()}
    assert offsets == pytest.approx({"cam01": 0.51, "cam03": 0.51, "cam04": 0.49}, abs=0.004)
    told = replay(studio_file(apart, tmp_path / "all.yaml", {name: {"offset": 0} for name in NAMES}))[1]
    assert "cam02's `offset: 0` is obeyed, but the people's motion says about -2.5" in told and "shifted" not in told


def test_sound_serves_where_nobody_moves_and_without_it_the_user_is_told_what_to_film(tmp_path):
    def still(index, time):
        return CAMERAS[index], motions.dance(0)

    random = np.random.default_rng(0)
    sound = random.normal(size=5 * 16000) * np.repeat(random.uniform(size=100) ** 6, 800) / 5
    poses, _ = replay(filmed(tmp_path / "heard", (0, 0, -1.234, 0), still, sound))
    assert {name: found["offset_s"] for name, found in poses[0]["corrections"].items()} == pytest.approx(
        {"cam03": -1.234}, abs=0.002
    )
    poses, told = replay(filmed(tmp_path / "silent", act=still))
    assert "too little motion" in told and "Film one person" in told and "corrections" not in poses[0]


def test_a_camera_that_shows_another_scene_is_named_and_nothing_is_saved(tmp_path):
    def act(index, time):
        return CAMERAS[index], motions.dance(40 - 0.6 * time, 0.8, (0.3, -0.4)) if index == 1 else performer(time)

    take = filmed(tmp_path / "take", act=act)
    result = hullcap("calibrate", take, "--refine", "--out", tmp_path / "new.toml")
    assert result.returncode == 1 and not (tmp_path / "new.toml").exists(), result.stderr
    assert "warning: cam02" in result.stderr and "same scene" in result.stderr and "corrected" not in result.stderr


def test_a_knock_is_mended_from_its_first_frame_and_goes_into_the_recording(knocked, tmp_path):
    record = tmp_path / "take.hullcap"
    poses, told = replay(knocked, "--record", record)
    assert re.findall(r"corrected (\w+) from 1.3 s on: re-aimed by (?:1.9|2.0)", told) == ["cam03"], told
    assert [list(pose.get("corrections", {})) for pose in poses] == [[]] * KNOCK + [["cam03"]] * (FRAMES - KNOCK)
    assert all(pose["cameras"] == NAMES for pose in poses)
    again, told = replay(record)
    assert again == poses and "corrected cam03 at 1.3 s, as recorded" in told
    assert "corrections" not in replay(record, "--no-correct")[0][-1]


def test_the_key_and_the_flag_turn_corrections_off(knocked, tmp_path):
    off = studio_file(knocked, tmp_path / "studio.yaml", correct="no")
    assert "corrected" not in replay(off)[1] + replay(knocked, "--no-correct")[1]
    assert "corrected cam03" in replay(off, "--correct")[1]


def test_refine_saves_the_corrected_rig_to_a_new_file(knocked, tmp_path):
    out, before = tmp_path / "new.toml", (knocked / "calibration.toml").read_bytes()
    assert hullcap("calibrate", knocked, "--refine", "--out", out).returncode == 0
    true = [turned(camera, [1.2, -1.6, 0]) if camera.name == "cam03" else camera for camera in CAMERAS]
    assert max(map(degrees_apart, read_calibration(out), true)) < 0.1
    assert (knocked / "calibration.toml").read_bytes() == before
    assert_refused(hullcap("calibrate", knocked, "--refine", "--out", out), "never overwritten")


def test_a_cameras_own_frame_is_levelled_and_the_overlay_follows(right, tmp_path):
    write_calibration(tmp_path / "own.toml", in_world(CAMERAS, CAMERAS[1].rotation, CAMERAS[1].translation))
    studio = studio_file(right, tmp_path / "studio.yaml", calibration="own.toml")
    poses, told = replay(studio, estimator="fused")
    assert "corrected the world: levelled it by 2" in told
    assert np.abs(pelvis_errors_m(poses[5:])[:, 2]).max() < 0.035
    pictures = []
    for take, own in ((studio, poses), (right, replay(right, estimator="fused")[0])):
        (tmp_path / "o.jsonl").write_text("".join(json.dumps(pose | {"latency_ms": 0.0}) + "\n" for pose in own[:6]))
        assert hullcap("export", tmp_path / "o.jsonl", tmp_path / "o.mp4", "--take", take).returncode == 0
        with av.open(str(tmp_path / "o.mp4")) as container:
            picture = list(container.decode(video=0))[-1].to_ndarray(format="bgr24").astype(int)
        pictures.append(np.argwhere(np.ptp(picture[:480, :640], axis=2) > 80).mean(0))  # The coloured bones.
    assert np.abs(pictures[0] - pictures[1]).max() < 5


def test_x_may_be_up_and_an_up_that_is_wrong_is_obeyed_with_a_warning(right, tmp_path):
    for up, keys in (("+x", {}), ("-x", {"up": "-x"})):
        write_calibration(tmp_path / "x.toml", in_world(CAMERAS, WORLD_FROM_FILE[up].T))
        poses, told = replay(
            studio_file(right, tmp_path / "studio.yaml", calibration="x.toml", **keys), estimator="fused"
        )
        assert np.abs(pelvis_errors_m(poses[5:])).max() < 0.04
        assert "warning" not in told and "corrected" not in told
    poses, told = replay(studio_file(right, tmp_path / "studio.yaml", calibration="x.toml", up="+z"))
    assert "warning: `up: +z` is obeyed" in told and f"nearer to {up}" in told and "corrections" not in poses[0]


def corrected_rig(cameras, views, **keys):
    replay = ReplayCorrector(Studio(tuple(Feed(camera, Path(), "*.png") for camera in cameras), **keys), print)
    moments = list(align(replay.corrected({c.name: iter(own) for c, own in zip(cameras, views, strict=True)}), {}))
    return [c.placed(pose) if (pose := moments[-1].placements[c.name]) else c for c in cameras]


@cache
def views():
    return [[view_of(camera, [performer(n / 15)], n / 15, 15) for n in range(60)] for camera in CAMERAS]


@settings(max_examples=10)
@given(st.integers(0, 3), st.floats(0, 6.28), st.floats(0.8, 5))
def test_any_one_turned_camera_is_found_and_no_other_is_touched(index, angle, degrees):
    turn = degrees * np.array([np.cos(angle), np.sin(angle), 0.2])
    given = [turned(camera, turn) if n == index else camera for n, camera in enumerate(CAMERAS)]
    found = corrected_rig(given, views(), up_from="studio")
    assert [a is b for a, b in zip(found, given, strict=True)] == [n != index for n in range(4)]
    assert degrees_apart(found[index], CAMERAS[index]) < 0.1


@settings(max_examples=10)
@given(st.tuples(*[st.floats(-2, 2)] * 3), st.tuples(*[st.floats(-3, 3)] * 3))
def test_any_world_ends_up_level_with_the_feet_on_its_floor(turn, shift):
    found = corrected_rig(in_world(CAMERAS, rotation_matrices(np.array(turn)), shift), views(), up_from="nowhere")
    for camera, true in zip(found, CAMERAS, strict=True):
        assert np.degrees(np.arccos(min(1, camera.rotation[:, 2] @ true.rotation[:, 2]))) < 1
    assert np.mean([a.centre[2] - b.centre[2] for a, b in zip(found, CAMERAS, strict=True)]) == pytest.approx(
        0, abs=0.03
    )


def test_a_level_world_keeps_its_coordinates_however_its_cameras_are_rolled():
    rolled = [turned(camera, [0, 0, roll]) for camera, roll in zip(CAMERAS, (14, -3, 90, -25), strict=True)]
    cameras = [replace(camera, translation=camera.translation - 0.4 * camera.rotation[:, 2]) for camera in rolled]
    views = [[view_of(camera, [performer(n / 10)], n / 10, 10) for n in range(30)] for camera in rolled]
    assert all(a is b for a, b in zip(corrected_rig(cameras, views), cameras, strict=True))


def test_two_knocked_cameras_of_four_leave_the_others_alone():
    turns = ([0, 0, 0], [1.5, 1.3, 0], [-1.2, 0.9, 0], [0, 0, 0])
    given = [turned(camera, turn) for camera, turn in zip(CAMERAS, turns, strict=True)]
    found = corrected_rig(given, views())
    assert [a is b for a, b in zip(found, given, strict=True)] == [True, False, False, True]
    assert max(map(degrees_apart, found, CAMERAS)) < 0.15
