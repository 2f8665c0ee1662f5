"""Webcams, as FFmpeg's real V4L2 input sees the mock in mock_v4l2.cpp. This file is also the preloaded process."""

import os
import subprocess
import sys
from pathlib import Path

import pytest
from streams import number_of
from webcams import only_linux, plug, show, watching, with_v4l2

from hullcap.capture.webcams.modes import Mode, choose_mode
from support import ROOT, wait_until

USB_2 = [
    Mode("yuyv422", (640, 480), 30),
    Mode("yuyv422", (1280, 720), 10),
    Mode("h264", (1280, 720), 30),
    Mode("mjpeg", (1920, 1080), 30),
    Mode("mjpeg", (1280, 720), 60),
    Mode("mjpeg", (1280, 720), 29.97, slowest_fps=5),
]


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({}, "1280x720 29.97 mjpeg"),
        ({"input_format": "yuyv422"}, "640x480 30 yuyv422"),
        ({"pixel_format": "yuyv422", "video_size": "1280x720", "framerate": "30"}, "1280x720 10 yuyv422"),
        ({"framerate": "30000/1001"}, "1280x720 29.97 mjpeg"),
        ({"framerate": "25"}, "1280x720 25 mjpeg"),
        ({"framerate": "50"}, "1280x720 60 mjpeg"),
        ({"video_size": "320x240"}, None),
        ({"video_size": "hd720"}, None),
        ({"framerate": "1/0"}, None),
    ],
)
def test_the_nearest_mode_is_chosen(options, expected):
    mode = choose_mode(USB_2, options)
    assert (mode and " ".join(mode.as_options().values())) == expected


@only_linux
def test_a_webcam_comes_back_from_being_busy_stalled_and_unplugged(tmp_path):
    runs = []
    for source, input_format in (("/dev/video4", "yuyv422"), ("camera:cam: ÉTÉ", "mjpeg")):
        variables = with_v4l2(tmp_path / input_format) | {"PYTHONPATH": str(ROOT / "tests")}
        runs.append(subprocess.Popen([sys.executable, __file__, source, input_format], env=variables))
    try:
        assert [run.wait(90) for run in runs] == [0, 0]
    finally:
        for run in runs:
            run.kill()


def go_through_faults(dev, source, input_format):
    import fcntl

    plug(dev, 0, "Another")
    device = plug(dev, 4, "Cam: été")
    other_program = (device / "lock").open("w")
    fcntl.flock(other_program, fcntl.LOCK_EX)
    with watching(source, input_format=input_format) as camera:
        camera.says("is another program using it?")
        other_program.close()
        camera.shows(4)

        dropped = camera.source.dropped
        wait_until(lambda: camera.source.dropped > dropped)  # So a picture is waiting when its buffers are unmapped.
        (device / "unplugged").touch()
        wait_until(lambda: "cannot be opened" in (camera.source.problem or ""))
        assert "is it plugged in" in camera.source.problem and number_of(camera.source.newest(0).image) == 4
        if source.startswith("camera:"):
            device = plug(dev, 2, "Cam: été")
        else:
            show(device, 2)
            (device / "unplugged").unlink()
        camera.shows(2)

        (device / "stalled").touch()
        camera.says("it has fallen silent")
        show(device, 3)
        (device / "stalled").unlink()
        camera.shows(3)


if __name__ == "__main__":
    go_through_faults(Path(os.environ["MOCK_V4L2"]), *sys.argv[1:])
