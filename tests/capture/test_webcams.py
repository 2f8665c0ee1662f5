"""Webcams, as FFmpeg's real V4L2 input sees the mock in mock_v4l2.cpp. This file is also the preloaded process."""

import fcntl
import os
import subprocess
import sys
import time
from contextlib import closing
from pathlib import Path

import cv2
import pytest
from streams import SIZE, number_of, numbered

from hullcap.capture.live import LiveSource, Playback
from hullcap.config.studio import Feed, Segmenting
from hullcap.lab import simulator
from support import ROOT, tool, wait_until


@pytest.fixture(scope="module")
def mock(tmp_path_factory):
    library, source = tmp_path_factory.mktemp("v4l2") / "mock.so", Path(__file__).with_name("mock_v4l2.cpp")
    subprocess.run([tool("g++"), "-std=c++17", "-shared", "-fPIC", source, "-o", library, "-ldl"], check=True)
    return library


def test_a_webcam_comes_back_from_being_busy_stalled_and_unplugged(mock, tmp_path):
    runs = []
    for input_format in ("yuyv422", "mjpeg"):
        (folder := tmp_path / input_format).mkdir()
        variables = {"LD_PRELOAD": str(mock), "MOCK_V4L2": str(folder), "PYTHONPATH": str(ROOT / "tests")}
        runs.append(subprocess.Popen([sys.executable, __file__, input_format], env=os.environ | variables))
    try:
        assert [run.wait(90) for run in runs] == [0, 0]
    finally:
        for run in runs:
            run.kill()


def show(folder, number):
    picture = numbered(number)
    for name, data in (
        ("YUYV", cv2.cvtColor(picture, cv2.COLOR_BGR2YUV_YUY2)),
        ("MJPG", cv2.imencode(".jpg", picture)[1]),
    ):
        (folder / "next").write_bytes(data.tobytes())
        (folder / "next").rename(folder / name)


def go_through_faults(folder, input_format):
    def recovers_with(number):
        show(folder, number)
        wait_until(lambda: (frame := source.newest(0.1)) and number_of(frame.image) == number, 15)
        assert source.problem is None

    def says(words):
        wait_until(lambda: source.newest(0.1) is None and words in (source.problem or ""), 15)

    show(folder, 0)
    feed = Feed(
        simulator.ring(4, SIZE)[0], folder, "/dev/video-mock", Segmenting(), options={"input_format": input_format}
    )
    other_program = (folder / "lock").open("w")
    fcntl.flock(other_program, fcntl.LOCK_EX)
    with closing(LiveSource(feed, 30, Playback(), time.monotonic)) as source:
        says("is another program using it?")
        other_program.close()
        recovers_with(1)

        dropped = source.dropped
        wait_until(lambda: source.dropped > dropped)  # So a picture is waiting when its buffers are unmapped.
        (folder / "unplugged").touch()
        wait_until(lambda: "is it plugged in" in (source.problem or ""))
        assert number_of(source.newest(0).image) == 1
        (folder / "unplugged").unlink()
        recovers_with(2)

        (folder / "stalled").touch()
        says("it has fallen silent")
        (folder / "stalled").unlink()
        recovers_with(3)


if __name__ == "__main__":
    go_through_faults(Path(os.environ["MOCK_V4L2"]), sys.argv[1])
