"""`hullcap cameras` and `hullcap capture`, on mock webcams, streams and a plug-in."""

import os
import shlex
import signal
import time

import av
import cv2
import numpy as np
import pytest
import yaml
from streams import SIZE, StreamingCamera, encoded, number_of, numbered, numbers_in
from webcams import frame_bytes, only_linux, plug, with_v4l2

from hullcap.calibration.boards.pattern import Board
from hullcap.capture.clips import read_clip
from hullcap.capture.listing import list_take
from hullcap.config.calibration.anipose import write_calibration
from hullcap.config.loading import load_studio
from hullcap.lab import simulator
from hullcap.lab.simulator.board_videos import film, waved
from hullcap.lab.simulator.studio import camera_at
from support import ROOT, assert_refused, hullcap, wait_until

pytestmark = only_linux

PLUGIN = """
import time, streams
from hullcap.capture import CameraSource

class Still(CameraSource):
    def __init__(self, password): pass
    def pictures(self):
        while True:
            time.sleep(1 / 30)
            yield streams.numbered(7), None
"""


def play(device, name, pictures):
    (device / name).unlink()
    (device / name).mkdir()
    for number, picture in enumerate(pictures):
        (device / name / str(number)).write_bytes(frame_bytes(picture, name))


def with_plugin(folder):
    (folder / "still.py").write_text(PLUGIN)
    return {"PYTHONPATH": f"{folder}:{ROOT / 'tests'}"}


def write_studio(folder, **cameras):
    (folder / "studio.yaml").write_text(yaml.safe_dump({"calibration": "rig.toml", "cameras": cameras}))


def test_the_printed_commands_lead_from_webcams_to_a_calibrated_studio(tmp_path):
    def follow(result, *changes):
        assert result.returncode == 0, result.stderr
        command = next(line for line in result.stderr.splitlines() if line.startswith("  hullcap"))
        return hullcap(*shlex.split(command)[1:], *changes, **options)

    options = {"env": with_v4l2(tmp_path / "dev"), "cwd": tmp_path}
    centres = np.array([(1.6, -0.6, 1.3), (1.5, 0.7, 1.5)])
    for index, centre in enumerate(centres):
        poses = waved(np.arange(0, 7, 1 / 12), np.array([3, 0, 1.5]))
        pictures = film(camera_at("", centre, (480, 360), (0, 0, 0.7)), Board(7, 5, 0.11), poses)
        device = plug(tmp_path / "dev", 2 * index, "Twin", port=index + 1, formats=["MJPG"])
        (device / "size").write_text("480 360")
        play(device, "MJPG", pictures)
    (tmp_path / "Jo's room").mkdir()
    captured = follow(hullcap("cameras", "--out", "Jo's room/studio.yaml", **options), "--seconds", 2.8)
    calibrated = follow(captured)
    assert calibrated.returncode == 0, calibrated.stderr
    first, second = load_studio(tmp_path / "Jo's room").feeds
    assert "usb-0:1:" in first.source and "usb-0:2:" in second.source
    apart_m = np.linalg.norm(first.camera.centre - second.camera.centre)
    assert apart_m == pytest.approx(np.linalg.norm(centres[0] - centres[1]), rel=0.05)


def test_the_list_shows_modes_and_what_to_call_each_camera(tmp_path):
    options = {"env": with_v4l2(dev := tmp_path / "dev"), "cwd": tmp_path}
    assert_refused(hullcap("cameras", "--out", "studio.yaml", **options), "no webcam")
    (plug(dev, 0, "Jo's: 相机 # 1\n", formats=["YUYV"]) / "denied").touch()
    assert_refused(hullcap("cameras", **options), "/dev/video0", "`video` group")
    (dev / "video0/denied").unlink()
    plug(dev, 2, "Twin")
    plug(dev, 10, "Twin")
    result = hullcap("cameras", "--out", "studio.yaml", **options)
    assert [line for line in result.stdout.splitlines() if line[0] != " "] == [
        "0: Jo's: 相机 # 1",
        "2: Twin",
        "10: Twin",
    ]
    assert "mjpeg at 30, 15 fps: 320x240" in result.stdout and "only by their order" in result.stderr
    assert_refused(hullcap("cameras", "--out", "studio.yaml", **options), "never overwritten")
    studio = tmp_path / "studio.yaml"
    studio.write_bytes(studio.read_bytes().replace(b"framerate: 30", b"framerate: 120", 1))
    result = hullcap("capture", ".", "take", "--seconds", 0.5, **options)
    assert result.returncode == 0 and "warning: cam1" in result.stderr, result.stderr
    assert [set(numbers_in(tmp_path / f"take/cam{n}.mkv")) for n in (1, 2, 3)] == [{0}, {2}, {10}]


def test_a_capture_keeps_packets_and_timing_through_a_failure_and_is_a_take(tmp_path, start):
    variables = with_v4l2(dev := tmp_path / "dev") | with_plugin(tmp_path)
    devices = plug(dev, 0, "Packed", formats=["MJPG"]), plug(dev, 2, "Raw", formats=["YUYV"])
    for device, name in zip(devices, ("MJPG", "YUYV"), strict=True):
        play(device, name, map(numbered, range(60)))
    rig = simulator.ring(5, SIZE)
    write_calibration(tmp_path / "rig.toml", rig)
    with StreamingCamera("http", encoded(250, key_every=25)) as stream:
        cameras = [
            {"video": 0, "background": "empty/one.mkv"},
            {"video": "Camera: raw"},
            {"video": stream.url.replace("//", "//user:hunter2@")},
            {"video": "python:still:Still", "options": {"password": "hunter2"}},
            {"video": 4, "remote": True},
        ]
        write_studio(tmp_path, **{camera.name: own for camera, own in zip(rig, cameras, strict=True)})
        run = start("capture", tmp_path, take := tmp_path / "takes/walk", env=variables)
        wait_until(lambda: "until Ctrl-C" in run.stderr)
        time.sleep(0.3)
        (devices[0] / "unplugged").touch()
        wait_until(lambda: "cannot be opened" in run.stderr)
        (devices[0] / "unplugged").unlink()
        wait_until(lambda: "is back" in run.stderr)
        time.sleep(0.3)
        run.process.send_signal(signal.SIGINT)
        assert run.wait() == 1 and f"frames of {rig[0].name} " in run.stderr and "which is remote" in run.stderr

    (tmp_path / "rig.toml").unlink()
    studio = load_studio(take)
    assert (take / studio.feeds[0].background).resolve() == tmp_path / "empty/one.mkv"
    assert not any(feed.own_offset for feed in studio.feeds)
    assert not any(b"hunter2" in file.read_bytes() for file in take.iterdir()) and "hunter2" not in run.stderr
    packed, raw, streamed, plugged = (
        np.array([(frame.time + feed.offset, number_of(frame.image)) for frame in read_clip(clip, 30, True)])
        for feed, clip in zip(studio.feeds, list_take(studio).clips, strict=True)
    )
    phases = [
        (frames[:, 1] - 30 * frames[:, 0] - raw[0, 1] + 30 * raw[0, 0] + 30) % 60 - 30 for frames in (packed, raw)
    ]
    assert np.abs(np.concatenate(phases)).max() < 3 and np.diff(packed[:, 0]).max() > 0.1
    assert streamed[0, 1] % 25 == 0 and set(np.diff(streamed[:-4, 1])) == {1} and set(plugged[:, 1]) == {7}
    with av.open(take / f"{rig[0].name}.mkv") as file:
        assert bytes(next(file.demux())) == cv2.imencode(".jpg", numbered(int(packed[0, 1])))[1].tobytes()


def test_a_full_disk_ends_a_capture_and_keeps_its_start(tmp_path):
    import resource

    def limited():
        resource.setrlimit(resource.RLIMIT_FSIZE, (60_000, 60_000))

    write_studio(tmp_path, one={"video": "python:still:Still", "options": {"password": "x"}})
    result = hullcap("capture", tmp_path, tmp_path / "take", env=os.environ | with_plugin(tmp_path), preexec_fn=limited)
    assert result.returncode == 1 and "cannot be written" in result.stderr and "Traceback" not in result.stderr
    assert set(numbers_in(tmp_path / "take/one.mkv")) == {7}


@pytest.mark.parametrize(
    ("cameras", "words"),
    [
        ({"one": {"video": 0}, "two": {"video": "camera:Pakced"}}, ["camera two", "no such camera", "finds Packed"]),
        ({"one": {"video": "Packed"}}, ["has no webcam"]),
        ({"../one": {"video": 0}}, ["cannot bear this name"]),
    ],
)
def test_a_capture_that_cannot_work_writes_nothing(tmp_path, cameras, words):
    plug(tmp_path / "dev", 0, "Packed")
    write_studio(tmp_path, **cameras)
    assert_refused(hullcap("capture", tmp_path, tmp_path / "take", env=with_v4l2(tmp_path / "dev")), *words)
    assert not (tmp_path / "take").exists()


def test_a_capture_overwrites_nothing(tmp_path):
    write_studio(tmp_path, one={"video": 0})
    assert_refused(hullcap("capture", tmp_path, tmp_path, env=with_v4l2(tmp_path / "dev")), "never overwritten")


def test_a_file_goes_before_a_webcam_and_a_mistyped_one_is_no_webcam(tmp_path):
    rig = simulator.ring(4, SIZE)
    write_calibration(tmp_path / "rig.toml", rig)
    for name in ("1", "camera:left"):
        (tmp_path / name).mkdir()
    sources = ("1", "camera:left", "USB Camera", "2")
    write_studio(tmp_path, **{camera.name: {"video": source} for camera, source in zip(rig, sources, strict=True)})
    assert [feed.live for feed in load_studio(tmp_path).feeds] == [False, False, False, True]
