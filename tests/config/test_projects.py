"""Other programs' project folders."""

import os
import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from hullcap.calibration.footage import list_footage
from hullcap.capture.clips import read_feed
from hullcap.capture.takes import open_take
from hullcap.config.calibration import read_calibration
from hullcap.config.errors import InputError
from hullcap.config.loading import load_studio
from hullcap.config.studio import VIDEO_SUFFIXES
from support import replay, shared

from .project_files import (
    NAMES,
    RATE,
    RIG,
    assert_lists,
    assert_opens,
    calibrate,
    calibrate_easymocap,
    calibrate_wrongly,
    content,
    copy_of,
    lay,
)


def test_pose2sim_takes_the_newest_calibration_among_its_clips(tmp_path):
    lay(tmp_path, "videos/{c}.mp4", "pose/{c}_pose.mp4", "pose/{c}_json/{c}_{f}.json", "calibration/Image_points.json")
    lay(tmp_path, "calibration/intrinsics/int_{c}_img/{f}.jpg", "calibration/extrinsics/ext_{c}_img/{c}.mp4")
    (tmp_path / "Config.toml").write_text("[project]\nframe_rate = 'auto'\n")
    for name in ("Config - Copy.toml", "logs.txt"):
        shutil.copy(tmp_path / "Config.toml", tmp_path / name)
    calibrate(tmp_path / "calibration" / "Calib_board.toml", "int_cam0{n}_img")
    calibrate_wrongly(older := tmp_path / "calibration" / "Calib_scene.toml")
    os.utime(older, (1e9, 1e9))
    for path in (tmp_path, tmp_path / "videos"):
        assert_opens(path, tmp_path, "videos/{c}.mp4", "Pose2Sim", "Calib_board.toml (the newest of 2")
    (tmp_path / "studio.yaml").write_text("calibration: calibration/Calib_scene.toml")
    assert np.allclose(load_studio(tmp_path).cameras[0].centre, RIG[2].centre)


@pytest.mark.parametrize("trials", ["Trial_{}", "P1/trial {}"])
def test_a_pose2sim_session_lists_its_trials_which_share_its_calibration(tmp_path, monkeypatch, trials):
    first, second = trials.format(1), trials.format(2)
    (tmp_path / "Config.toml").write_text("[project]\nframe_rate = 60\n")
    calibrate(tmp_path / "calibration" / "Calib.toml")
    lay(tmp_path, first + "/videos/{c}.mp4", "calibration/extrinsics/{c}.mp4")
    assert_opens(tmp_path, tmp_path, first + "/videos/{c}.mp4", "Pose2Sim", first)
    lay(tmp_path, second + "/videos/{c}/{f}.jpg")
    assert_lists(tmp_path, tmp_path, first, second)
    monkeypatch.chdir(tmp_path / second)
    assert assert_opens(Path(), tmp_path, second + "/videos/{c}/{f}.jpg").studio.fps == 60


@pytest.mark.parametrize(("videos", "names", "first"), [("walk7_{c}", "cam_{n}", 1), ("{c}", "cam_{n}", 0)])
def test_pose2sim_pairs_by_order_where_the_names_differ(tmp_path, videos, names, first):
    lay(tmp_path, f"videos/{videos}.mp4")
    calibrate(tmp_path / "calibration" / "Calib.toml", names, first=first)
    assert_opens(tmp_path, tmp_path, f"videos/{videos}.mp4", f"cam01 as cam_{first}")


@pytest.mark.parametrize(
    ("used", "others"),
    [
        ("videos/{n}.mp4", []),
        ("images/{n}/{f}.jpg", ["videos/{n}.mp4", "annots/{n}/{f}.json", "output/smpl/{f}.jpg"]),
        ("!mask/{n}/{f}.png", ["images/{n}/{f}.jpg", "!mask_cihp/{n}/{f}.png"]),
        ("!mask_cihp/{n}/{f}.png", ["{n}/{f}.jpg"]),
        ("!mask-schp/{n}/{f}_0.png", ["images/{n}/{f}.jpg"]),
        ("!mask/{n}/{f}.png", []),
        (
            "!mask-schp-instance/{n}/{f}.png",
            [
                "images/{n}/{f}.jpg",
                "mask-schp-instance/{n}/{f}_vis.png",
                "!mask-schp/{n}/{f}_{n}.png",
                "!mask-schp/{n}/{f}_0.png",
            ],
        ),
    ],
)
def test_easymocap(tmp_path, used, others):
    lay(tmp_path, used, *others)
    calibrate_easymocap(tmp_path)
    assert_opens(tmp_path, tmp_path, used)


def test_masks_that_cannot_be_used_are_explained(tmp_path):
    lay(tmp_path, "images/{n}/{f}.jpg", "!mask-schp/{n}/{f}_0.png", "!mask-schp/{n}/{f}_1.png")
    calibrate_easymocap(tmp_path)
    assert_opens(tmp_path, tmp_path, "images/{n}/{f}.jpg", "EasyMocap", "mask-schp/1: each person has a file")


def test_freemocap_from_its_data_folder_down(tmp_path):
    session = tmp_path / "recording_sessions" / "session_2024-05-01_10_00_00"
    videos = "synchronized_videos/Camera_00{n}_synchronized.mp4"
    board, first, second = (session / f"recording_10_{end}" for end in ("01_00_calibration", "05_00", "09_00"))
    names = "Camera_00{n}_synchronized"
    for recording in (board, first):
        lay(recording, videos, "annotated_videos/Camera_00{n}_synchronized_mediapipe.mp4", "recording_parameters.json")
    lay(first, "synchronized_videos/timestamps/Camera_00{n}_binary.npy")
    with pytest.raises(InputError, match="no calibration found for this FreeMoCap recording"):
        open_take(first)
    calibrate(last := tmp_path / "logs_info_and_settings" / "last_successful_calibration.toml", names)
    assert_opens(first, first, videos, "FreeMoCap", last.name, "none of its own")
    calibrate_wrongly(last, names)
    calibrate(board / f"{board.name}_camera_calibration.toml", names)
    for other in ("recording_09_00_00_calibration", "recording_11_00_00_calibration"):
        lay(session / other, videos)
        calibrate_wrongly(session / other / f"{other}_camera_calibration.toml", names)
    for path in (tmp_path, session.parent, session, first, first / "synchronized_videos", first / "annotated_videos"):
        assert_opens(path, first, videos, "FreeMoCap", board.name)
    lay(second, videos)
    calibrate(second / "other_camera_calibration.toml", "sesh_2022-09-19_synced_Cam{n}")
    assert_opens(second, second, videos, "by other_camera_calibration.toml")
    for path in (tmp_path, session):
        assert_lists(path, session, first.name, second.name)


@pytest.mark.parametrize(
    ("videos", "rig"),
    [
        ("port_{n}.mp4", "config.toml"),
        ("cam_{n}.mp4", "camera_array.toml"),
        ("cam_{n}.mp4", "calibration/extrinsic/capture_volume/camera_array.toml"),
    ],
)
def test_caliscope(tmp_path, videos, rig):
    lay(tmp_path, f"calibration/intrinsic/{videos}", f"calibration/extrinsic/{videos}")
    (tmp_path / "charuco.toml").write_text("rows = 4")
    (tmp_path / "recordings").mkdir()
    calibrate(tmp_path / rig, "{n}")
    with pytest.raises(InputError, match="Caliscope workspace has no recording"):
        open_take(tmp_path)
    assert [feed.folder for feed in list_footage(tmp_path, of_board=True)] == [tmp_path / "calibration/extrinsic"] * 3
    walk = tmp_path / "recordings" / "recording_1"
    lay(walk, videos, "HOLISTIC/port_{n}_HOLISTIC.mp4")
    for path in (tmp_path, walk.parent, walk):
        assert_opens(path, walk, videos, "Caliscope", rig)
    lay(walk.with_name("recording_2"), videos)
    for path in (tmp_path, walk.parent):
        assert_lists(path, walk.parent, "recording_1", "recording_2")
    shutil.copy(walk / videos.format(n=1), walk / videos.format(n=7))
    assert_opens(walk, walk, videos, f"leaving out {videos.format(n=7)[:-4]}")


@pytest.mark.parametrize(("file", "column"), [("timestamps.csv", "cam_id"), ("frame_time_history.csv", "port")])
def test_caliscope_s_frame_times_give_offsets_and_show_dropped_frames(tmp_path, file, column):
    lay(tmp_path, "recordings/walk/cam_{n}.mp4")
    calibrate(tmp_path / "camera_array.toml", "{n}")
    frames = {1: (0, 1, 2, 3), 2: (5, 6, 7, 8), 3: (0.1, 1, 2, 5)}
    rows = [f"{n},{9000 + frame / RATE}" for n, own in frames.items() for frame in reversed(own)]
    (table := tmp_path / "recordings" / "walk" / file).write_text("\n".join([f"{column},frame_time", *rows]))
    studio = load_studio(tmp_path)
    assert [feed.offset for feed in studio.feeds] == pytest.approx([0, 5 / RATE, 0])
    assert "dropped frames (2 of cam_3)" in studio.notes[2]
    take = open_take(tmp_path)
    times = [
        frame.time for frame in read_feed(replace(take.studio.feeds[2], frame_times=(0, 0.5, 0.6)), take.clips[2], RATE)
    ]
    assert times == pytest.approx([0, 0.5, 0.6, 0.9][: len(times)]) and len(times) > 1
    assert studio.feeds[2].frame_times == pytest.approx(np.array([0, 0.9, 1.9, 4.9]) / RATE)
    table.write_text(f"{column},frame_time\n1,soon\n")
    assert "line 2" in load_studio(tmp_path).notes[1]


@pytest.mark.parametrize("cameras", ["{c}.mp4", "{c}/{f}.jpg", "videos/{c}.mp4"])
@pytest.mark.parametrize("rigs", [["calibration.toml"], ["take1/calibration.toml", "take2/calibration.toml"]])
def test_any_folder_of_takes_lists_them(tmp_path, cameras, rigs):
    lay(tmp_path, f"take1/{cameras}", f"take2/{cameras}")
    for rig in rigs:
        calibrate(tmp_path / rig)
    assert_lists(tmp_path, tmp_path, "take1", "take2")
    assert_opens(tmp_path / "take2", tmp_path / "take2", cameras)


@pytest.mark.parametrize("chapters", ["GX0{n}0042.MP4", "DJI_000{n}.MP4", "0000{n}.MTS", "{c}_{n}.mp4"])
def test_a_folder_of_chapters_stays_its_camera_s_source(tmp_path, chapters):
    for name in NAMES:
        lay(tmp_path / name, chapters.replace("{c}", name))
    calibrate(tmp_path / "calibration.toml", "{n}")
    assert [feed.source for feed in load_studio(tmp_path).feeds] == NAMES
    assert [feed.source for feed in list_footage(tmp_path)] == NAMES


@pytest.mark.parametrize("suffix", sorted(VIDEO_SUFFIXES))
def test_a_video_is_found_by_any_of_its_suffixes(tmp_path, suffix):
    for name in NAMES:
        (tmp_path / (name + suffix.upper())).touch()
    calibrate(tmp_path / "calibration.toml")
    assert [feed.source for feed in load_studio(tmp_path).feeds] == [name + suffix.upper() for name in NAMES]


def test_calibrating_passes_over_masks_and_annotated_videos(tmp_path):
    lay(tmp_path, "synchronized_videos/{c}.mp4", "synchronized_videos/{c}_mask.mp4", "annotated_videos/{c}.mp4")
    found = [feed.folder / feed.source for feed in list_footage(tmp_path)]
    assert found == [tmp_path / "synchronized_videos" / f"{name}.mp4" for name in NAMES]


@pytest.mark.parametrize(
    ("rig", "message"),
    [(None, "no calibration found"), ("[a]\nmatrix = [1", r"Calib\.toml: malformed"), ("side{n}0", "no camera named")],
)
def test_a_project_s_fault_is_named(tmp_path, rig, message):
    trial = tmp_path / "session" / "trial"
    lay(trial, "videos/{c}.mp4", "calibration/intrinsics/{c}.mp4")
    (trial / "Config.toml").write_text("[project]\n")
    if rig and "{n}" in rig:
        calibrate(trial / "calibration" / "Calib.toml", rig, order=(0, 1))
    elif rig:
        (trial / "calibration" / "Calib.toml").write_text(rig)
    with pytest.raises(InputError, match=message):
        open_take(trial)


def test_a_trial_with_masks_replays_as_the_bare_take_does(take, expected):
    trial = take / "trial"
    (trial / "masks").mkdir(parents=True)
    for camera in read_calibration(take / "calibration.toml"):
        (trial / "videos" / camera.name).mkdir(parents=True)
        for mask in (take / camera.name).rename(trial / "masks" / camera.name).iterdir():
            (trial / "videos" / camera.name / mask.name).write_bytes(content(".png", False))
    (take / "Config.toml").write_text("[project]\n")
    poses, told = replay(trial)
    assert [pose["people"] for pose in poses] == [pose["people"] for pose in expected]
    assert told.count("recognised a Pose2Sim trial") == told.count("using the masks") == 1


def test_real_projects_open_without_a_studio_file(tmp_path):
    real = shared("real/beam-pair")
    for name in ("videos", "calibration"):
        copy_of(real / name, tmp_path / name)
    for found, given in zip(load_studio(tmp_path).feeds, load_studio(real).feeds, strict=True):
        assert found.source == given.source and np.array_equal(found.camera.centre, given.camera.centre)
    assert [feed.source for feed in load_studio(shared("real/board")).feeds] == [
        f"videos/cam_{n}.mp4" for n in range(4)
    ]


def test_a_copy_of_the_calibration_for_another_program_does_not_compete(take):
    cameras = read_calibration(take / "calibration.toml")
    matrices = (c.matrix @ np.c_[c.rotation, c.translation] for c in cameras)
    lines = (" ".join([c.name, *map(str, matrix.ravel())]) for c, matrix in zip(cameras, matrices, strict=True))
    (take / "matrices.txt").write_text("\n".join(lines))
    assert len(read_calibration(take / "matrices.txt")) == len(cameras)
    assert load_studio(take).feeds[0].calibrated_as == "cam01 in calibration.toml"


def test_footage_of_a_camera_without_a_pose_is_left_out(take):
    *placed, last = (take / "calibration.toml").read_text().split("\n\n")
    last = "\n".join(line for line in last.splitlines() if not line.startswith(("rotation", "translation")))
    (take / "calibration.toml").write_text("\n\n".join([*placed, last]))
    studio = load_studio(take)
    assert len(studio.feeds) == 4 and any("no pose for camera cam05" in note for note in studio.notes)
