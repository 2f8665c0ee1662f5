"""Plain PNG masks through FFmpeg, whose decoder is up to four times as quick as OpenCV's."""

import struct
from pathlib import Path

import av
import cv2
import numpy as np
from av.error import FFmpegError

from ..config.camera import MAX_PICTURE_SIDE
from .masks import Image, read_mask_picture

_START, _END = b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", b"IEND\xaeB`\x82"
_PLAIN = {(1, 0), (8, 0), (8, 2)}  # Bit depth and colour type: black and white, grey, RGB.
_MAX_BYTES = 16 << 20


class PngReader:
    def __init__(self) -> None:
        self._codec = av.CodecContext.create("png", "r")
        self._codec.thread_count, self._codec.options = 1, {"err_detect": "crccheck+explode"}

    def read(self, path: str | Path) -> Image:
        """As `read_mask_picture`, which gets whatever is unusual or damaged."""
        try:
            with Path(path).open("rb") as file:
                data = file.read(_MAX_BYTES)
            if _is_plain(data):
                packet = av.Packet(data)
                packet.is_keyframe = True  # Or FFmpeg adds the picture before to it.
                (frame,) = self._codec.decode(packet)
                return _grey(frame)
        except (OSError, ValueError, FFmpegError):
            pass
        return read_mask_picture(path)


def _is_plain(data: bytes) -> bool:
    if not (data.startswith(_START) and data.endswith(_END) and len(data) > 40):
        return False
    width, height, depth, colour = struct.unpack_from(">IIBB", data, len(_START))
    opaque = b"tRNS" not in data[: data.find(b"IDAT")]
    return (depth, colour) in _PLAIN and opaque and max(width, height) <= MAX_PICTURE_SIDE


def _grey(frame: av.VideoFrame) -> Image:
    rows = np.asarray(frame.planes[0], np.uint8).reshape(frame.height, -1)
    if frame.format.name == "monob":
        return np.unpackbits(rows, 1, frame.width)
    if frame.format.name == "gray":
        return rows[:, : frame.width]
    if frame.format.name != "rgb24":
        raise ValueError(frame.format.name)
    return cv2.cvtColor(rows[:, : 3 * frame.width].reshape(frame.height, -1, 3), cv2.COLOR_RGB2GRAY)
