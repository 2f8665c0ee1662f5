"""macOS's webcams, against a stand-in that takes the options and writes the log of FFmpeg's avfoundation.m."""

import errno
import io
from dataclasses import dataclass

import av
import av.logging
import cv2
import pytest
from streams import number_of, numbered

from hullcap.capture.video import Video
from hullcap.capture.webcams import finding, opening
from hullcap.capture.webcams.avfoundation import AVFoundation
from hullcap.config.errors import InputError

RATES = {"640x480": (30.00003, 15), "1280x720": (30.00003, 10)}
_open = av.open


@dataclass
class Mac:
    cameras: list
    """The name of each, and the number that it shows."""
    has_ids: bool
    allowed: bool = True
    opened: tuple = ()

    def open(self, address, mode="r", *, format, container_options, **others):
        assert format == "avfoundation" and not address
        options, lines = container_options, []
        ids = [f"uid:0x{shown}4046d" for _, shown in self.cameras]
        if "list_devices" in options:
            names = [
                f"{name}  [{id}] [serial:1]" if self.has_ids else name
                for (name, _), id in zip(self.cameras, ids, strict=True)
            ]
            lines += [
                "AVFoundation video devices:",
                *(f"[{n}] {name}" for n, name in enumerate([*names, "Capture screen 0"])),
            ]
            lines += ["AVFoundation audio devices:", "[0] A Microphone"]
        elif not self.allowed:
            lines += ["Failed to create AV capture input device: Cannot use it"]
        elif any(
            abs(float(options.get("framerate", 29.97)) - rate) < 0.01 for rate in RATES.get(options["video_size"], ())
        ):
            index = ids.index(options["video_device_id"]) if self.has_ids else int(options["video_device_index"])
            self.opened = options["video_size"], options["framerate"], options.get("pixel_format")
            return _open(
                io.BytesIO(cv2.imencode(".jpg", numbered(self.cameras[index][1]))[1].tobytes()), format="mjpeg"
            )
        else:
            lines += ["Selected video size is not supported by the device.", "Supported modes:"]
            lines += [f"  {size}@[1.000000 {rate:f}]fps" for size, rates in RATES.items() for rate in rates]
        for line in lines:
            av.logging.log(av.logging.INFO, "AVFoundation indev", line + "\n")
        raise av.error.OSError(errno.EIO, "Input/output error")


@pytest.fixture(params=[False, True], ids=["by order", "by id"])
def mac(request, monkeypatch):
    mac = Mac([("“Jo’s\xa0iPhone” Camera", 1), ("4K: Cam", 2), ("4K: Cam", 3)], request.param)
    monkeypatch.setattr(av, "open", mac.open)
    monkeypatch.setattr(opening, "system_backend", AVFoundation)
    monkeypatch.setattr(finding, "_first_found", {})
    return mac


def shown(source, options=None):
    with Video(source, source, live=True, options=options) as video:
        return number_of(video.decode(next(video.packets()))[0].to_ndarray(format="bgr24"))


def test_each_camera_is_found_by_what_it_is_to_be_called_and_a_screen_is_none(mac):
    webcams = AVFoundation().webcams()
    sources = [finding.stable_source(webcam, webcams) for webcam in webcams]
    assert [shown(*source) for source in sources] == [1, 2, 3] and sources[0][0] == 'camera:"Jo\'s iPhone" Camera'
    assert bool(sources[2][1]) != mac.has_ids
    with pytest.raises(InputError, match="no such camera"):
        shown("camera:3")


def test_a_mode_is_asked_for_at_its_own_rate(mac):
    shown("camera:0")
    assert mac.opened == ("1280x720", "30", None)
    shown("camera:0", {"video_size": "640x480", "framerate": "29.97", "input_format": "mjpeg"})
    assert mac.opened == ("640x480", "30", None)
    shown("camera:0", {"video_size": "640x480", "framerate": "12", "input_format": "nv12"})
    assert mac.opened == ("640x480", "15", "nv12")
    with pytest.raises(InputError, match="no such mode"):
        shown("camera:0", {"video_size": "800x600"})


def test_an_unplugged_camera_is_not_replaced_by_the_one_that_moves_up(mac):
    assert shown("camera:1") == 2
    unplugged = mac.cameras.pop(1)
    with pytest.raises(InputError, match="is it plugged in"):
        shown("camera:1")
    mac.cameras.insert(0, unplugged)
    assert shown("camera:1") == 2


def test_refusals_name_their_cause(mac, capfd):
    with pytest.raises(InputError, match="only Linux"):
        shown("/dev/video0")
    mac.allowed = False
    with pytest.raises(InputError, match="Privacy & Security"):
        shown("camera:0")
    av.logging.log(av.logging.ERROR, "decoder", "a later complaint\n")
    assert not capfd.readouterr().err
