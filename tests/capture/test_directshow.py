"""Webcams, as FFmpeg's real DirectShow input sees mock_dshow.cpp. It is for Wine, whose registry it edits."""

import os
import sys
from contextlib import suppress

import av
import pytest
import yaml
from streams import numbers_in
from webcams import show, watching

from support import hullcap

CAMERAS = r"CLSID\{860BB310-5D01-11d0-BD3B-00A0C911CE86}\Instance"
NAMES = ("Twin Cam", "Caméra: 相机", "Twin Cam")
LIBRARY = os.environ.get("MOCK_DSHOW_DLL")

pytestmark = pytest.mark.skipif(sys.platform != "win32" or not LIBRARY, reason="needs `make test-wine`")


def register(number):
    import winreg

    camera = f"{{7A5B0C11-3E0D-4C53-9A55-0000000000{number:02X}}}"
    keys = {
        rf"CLSID\{camera}\InprocServer32": {"": LIBRARY, "ThreadingModel": "Both"},
        rf"{CAMERAS}\port{number}": {"FriendlyName": NAMES[number], "CLSID": camera},
    }
    for path, values in keys.items():
        with winreg.CreateKey(winreg.HKEY_CLASSES_ROOT, path) as key:
            for name, value in values.items():
                winreg.SetValueEx(key, name, 0, winreg.REG_SZ, value)


def unregister(number):
    import winreg

    with suppress(FileNotFoundError):
        winreg.DeleteKey(winreg.HKEY_CLASSES_ROOT, rf"{CAMERAS}\port{number}")


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """Each camera shows its own number."""
    monkeypatch.setenv("MOCK_DSHOW", str(tmp_path))
    for number in range(len(NAMES)):
        (tmp_path / str(number)).mkdir()
        show(tmp_path / str(number), number)
        register(number)
    yield tmp_path
    for number in range(len(NAMES)):
        unregister(number)


def test_the_cameras_are_listed_written_and_captured(folder):
    listed = hullcap("cameras", "--out", folder / "studio.yaml")
    assert "mjpeg at 5 to 29.97 fps: 320x240" in listed.stdout, listed
    cameras = yaml.safe_load((folder / "studio.yaml").read_text("utf-8"))["cameras"]
    assert cameras["cam2"]["video"] == f"camera:{NAMES[1]}" and cameras["cam3"]["video"].endswith("\\port2")
    captured = hullcap("capture", folder, folder / "take", "--seconds", 1)
    assert captured.returncode == 0, captured.stderr
    assert [set(numbers_in(folder / f"take/{name}.mkv")) for name in cameras] == [{0}, {1}, {2}]


def test_options_choose_the_mode_and_the_namesake(folder):
    show(folder / "0", 9, ["MJPG"])
    with watching("camera:0", input_format="yuyv422", framerate="30") as camera:
        camera.shows(0)
    with watching("camera:0", input_format="mjpeg", video_size="320x240", framerate="30") as camera:
        camera.shows(9 if hasattr(av.container.Container, "video_codec_id") else 0)
    with watching("camera:0", framerate="15") as camera:
        camera.shows(9)
    with watching("camera:0", video_size="1280x720") as camera:
        camera.says("no such mode")
    with watching("camera:twin cam") as camera:
        camera.says("2 cameras have this name")
    with watching("camera:twin cam", video_device_number="1") as camera:
        camera.shows(2)


def test_a_webcam_comes_back_from_being_busy_unplugged_and_stalled(folder):
    device = folder / "1"
    (device / "busy").touch()
    with watching("camera:1") as camera:
        camera.says("is another program using it")
        (device / "busy").unlink()
        camera.shows(1)

        unregister(1)
        (device / "unplugged").touch()
        camera.says("is gone")  # Though another camera has become number 1.
        show(device, 5)
        (device / "unplugged").unlink()
        register(1)
        camera.shows(5)

        (device / "stalled").touch()
        camera.says("it has fallen silent")
        show(device, 6)
        (device / "stalled").unlink()
        camera.shows(6)
