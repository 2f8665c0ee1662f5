"""Mock webcams under FFmpeg's real inputs: capture/mock_v4l2.cpp, and capture/mock_dshow.cpp for Windows."""

import os
import subprocess
import sys
import tempfile
from contextlib import closing
from functools import cache

import cv2
import numpy as np
import pytest
from streams import SIZE, number_of, numbered

from hullcap.capture.live import LiveSource, Playback
from hullcap.config.camera import Camera
from hullcap.config.studio import Feed, Segmenting
from hullcap.system.clocks import monotonic
from support import ROOT, tool, wait_until

RAW_NAMES = ("YUYV", "YUY2")
"""V4L2's and DirectShow's."""


only_linux = pytest.mark.skipif(sys.platform != "linux", reason="V4L2 is Linux's")


@cache
def _built():
    folder, source = tempfile.TemporaryDirectory(), ROOT / "tests/capture/mock_v4l2.cpp"
    subprocess.run(
        [tool("g++"), "-std=c++17", "-shared", "-fPIC", source, "-o", f"{folder.name}/mock.so", "-ldl"], check=True
    )
    return folder


def with_v4l2(dev):
    """The variables of a process in which that folder stands for /dev."""
    dev.mkdir(exist_ok=True)
    return os.environ | {"LD_PRELOAD": f"{_built().name}/mock.so", "MOCK_V4L2": str(dev)}


def frame_bytes(picture, name):
    return (
        cv2.imencode(".jpg", picture)[1] if name == "MJPG" else cv2.cvtColor(picture, cv2.COLOR_BGR2YUV_YUY2)
    ).tobytes()


def show(device, number, formats=("MJPG", *RAW_NAMES)):
    for name in formats:
        (device / "next").write_bytes(frame_bytes(numbered(number), name))
        (device / "next").replace(device / name)


def plug(dev, number, name, port=None, formats=("MJPG", "YUYV")):
    """A V4L2 camera that shows its own number, and its device for metadata."""
    for device in (dev / f"video{number}", dev / f"video{number + 1}"):
        device.mkdir(parents=True)
        (device / "name").write_text(name, encoding="utf-8")
    (device / "metadata").touch()
    show(dev / f"video{number}", number, formats)
    if port:
        (dev / "v4l/by-path").mkdir(parents=True, exist_ok=True)
        (dev / f"v4l/by-path/pci-0000:00:14.0-usb-0:{port}:1.0-video-index0").symlink_to(f"../../video{number}")
    return dev / f"video{number}"


class Watched:
    """A live source, as a camera worker reads it."""

    def __init__(self, source, **options):
        camera = Camera("cam", np.eye(3), np.eye(3), np.zeros(3), size=SIZE)
        self.source = LiveSource(Feed(camera, ".", source, Segmenting(), options=options), 30, Playback(), monotonic)

    def close(self):
        self.source.close()

    def shows(self, number):
        wait_until(lambda: (frame := self.source.newest(0.1)) and number_of(frame.image) == number, 15)
        assert self.source.problem is None

    def says(self, words):
        wait_until(lambda: self.source.newest(0.1) is None and words in (self.source.problem or ""), 15)


def watching(source, **options):
    return closing(Watched(source, **options))
