"""macOS's webcams. The system decodes what they compress, so their frames are always raw."""

import ctypes
import re
from collections.abc import Mapping
from functools import cache
from typing import ClassVar

from .backend import GONE, NO_SUCH_MODE, Backend, Request, Webcam, WebcamError
from .ffmpeg_log import log_of_opening
from .modes import Mode, choose_mode, split_format

_DEVICE = re.compile(r"^\[(\d+)\] (.*?)(?:  \[uid:(.*?)\](?: \[serial:.*\])?)?$", re.MULTILINE)
"""FFmpeg gives the id from version 9.1 on."""
_SCREEN = re.compile(r"Capture screen \d+")
_MODE = re.compile(r"([1-9]\d*)x([1-9]\d*)@\[\S+ (\d+\.\d+)\]fps")
_NO_SUCH_SIZE = "1x1"  # FFmpeg lists the modes only when it cannot find the one that is asked for.
_CORE_FOUNDATION = "/System/Library/Frameworks/CoreFoundation.framework/CoreFoundation"


class AVFoundation(Backend):
    format = "avfoundation"
    causes: ClassVar[Mapping[str, str]] = {
        "Failed to create AV capture input device": "macOS refuses it (is the terminal that runs hullcap allowed "
        "the camera, in System Settings > Privacy & Security > Camera?)",
        "Could not lock device": "its mode cannot be set (is another program using it?)",
        "can't add video input": "it does not start (is another program using it?)",
        "is not supported by": NO_SUCH_MODE,
        "not found": GONE,
        "Invalid device index": GONE,
    }

    def webcams(self) -> list[Webcam]:
        """Without the screens, which are numbered after them."""
        video = log_of_opening("", self.format, list_devices="1").partition("AVFoundation audio devices")[0]
        found = _DEVICE.findall(video)
        return [Webcam(int(number), name, uid) for number, name, uid in found if not _SCREEN.fullmatch(name)]

    def modes(self, webcam: Webcam) -> list[Mode]:
        """Of each range of rates, FFmpeg can set only the fastest."""
        log = log_of_opening("", self.format, video_size=_NO_SUCH_SIZE, **_selecting(webcam))
        modes = [Mode("", (int(width), int(height)), float(fps)) for width, height, fps in _MODE.findall(log)]
        if not modes and (cause := self.cause_in(log)):
            raise WebcamError(cause)
        return [mode for mode in modes if mode.fps]

    def request(self, webcam: Webcam, options: Mapping[str, str]) -> Request:
        """The rate must be a mode's to within 0.01, which FFmpeg's default of 29.97 seldom is."""
        mode = choose_mode(self.modes(webcam), options)
        chosen, _ = split_format({**options, **(mode.as_options() if mode else {})})
        return Request("", chosen | _selecting(webcam))

    def refresh(self) -> None:
        """A process's list of cameras changes only while its main thread's run loop runs."""
        library = _core_foundation()
        default_mode = ctypes.c_void_p.in_dll(library, "kCFRunLoopDefaultMode")
        library.CFRunLoopRunInMode(default_mode, ctypes.c_double(0), ctypes.c_bool(False))


@cache
def _core_foundation() -> ctypes.CDLL:
    return ctypes.CDLL(_CORE_FOUNDATION)


def _selecting(webcam: Webcam) -> dict[str, str]:
    """Never by name: FFmpeg ends one at a colon, matches only its start, and takes `4K Camera` for number 4."""
    return {"video_device_id": f"uid:{webcam.id}"} if webcam.id else {"video_device_index": str(webcam.number)}
