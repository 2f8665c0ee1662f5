"""Windows' webcams."""

import math
import re
from collections.abc import Mapping
from typing import ClassVar

from .backend import GONE, NO_SUCH_MODE, Backend, Request, Webcam
from .ffmpeg_log import log_of_opening
from .modes import USUAL_SIZE, Mode, choose_mode, split_format

_DEVICE = re.compile(r'^"(.*)" \((.*)\)\n  Alternative name "(.*)"$', re.MULTILINE)
_RATE = r"\d+(?:\.\d+)?(?:e[-+]\d+)?"
_MODE = re.compile(rf"(?:vcodec|pixel_format)=(\w+)  min s=\S+ fps=(\S+) max s=([1-9]\d*)x([1-9]\d*) fps=({_RATE})")
_MICROPHONES = "33D9A762-90C8-11D0-BD43-00A0C911CE86"  # Their category, which is a part of their ids.
_BUFFERED_FRAMES = 16
"""FFmpeg's own 3 MB overflow with one raw 1080p frame. Much more would let a slow reader fall seconds behind."""
_RAW_BYTES, _COMPRESSED_BYTES = 2.0, 0.25  # A pixel.
_IN_USE = (
    "it does not start (is another program using it, is its USB bus out of bandwidth, "
    "or do Windows' privacy settings deny the camera to desktop apps?)"
)


class DirectShow(Backend):
    format = "dshow"
    causes: ClassVar[Mapping[str, str]] = {
        "Could not run graph": _IN_USE,
        "Unable to BindToObject": _IN_USE,
        "Could not RenderStream": _IN_USE,
        "Could not set video options": NO_SUCH_MODE,
        "Could not find video device": GONE,
    }

    def webcams(self) -> list[Webcam]:
        """One that cannot be asked just now gives `none`. It is kept, so that the numbers stay."""
        found = [
            (name, alternative_name)
            for name, gives, alternative_name in _DEVICE.findall(log_of_opening("", self.format, list_devices="1"))
            if "video" in gives or (gives == "none" and _MICROPHONES not in alternative_name.upper())
        ]
        return [Webcam(number, *names) for number, names in enumerate(found)]

    def modes(self, webcam: Webcam) -> list[Mode]:
        modes = []
        log = log_of_opening(_address(webcam), self.format, list_options="1")
        for name, slowest, width, height, fastest in _MODE.findall(log):
            is_range = re.fullmatch(_RATE, slowest) and float(slowest) < float(fastest)
            modes.append(Mode(name, (int(width), int(height)), float(fastest), float(slowest) if is_range else None))
        return [mode for mode in modes if mode.fps]

    def request(self, webcam: Webcam, options: Mapping[str, str]) -> Request:
        """DirectShow refuses a rate that is not within a mode's range, where V4L2 takes the nearest."""
        mode = choose_mode(self.modes(webcam), options)
        chosen, codec = split_format({**options, **(mode.as_options() if mode else {})})
        frame_bytes = math.prod(mode.size if mode else USUAL_SIZE) * (_COMPRESSED_BYTES if codec else _RAW_BYTES)
        return Request(_address(webcam), {"rtbufsize": str(round(_BUFFERED_FRAMES * frame_bytes))} | chosen, codec)


def _address(webcam: Webcam) -> str:
    """By its alternative name, since FFmpeg ends a name at a colon."""
    return f"video={webcam.id}"
