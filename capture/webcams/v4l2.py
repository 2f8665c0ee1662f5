"""Linux's webcams. FFmpeg lists no rates, so the driver is asked directly; the layouts are in linux/videodev2.h."""

import os
import struct
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path

from .backend import Backend, Request, Webcam, WebcamError
from .modes import USUAL_FPS, Mode

_DEVICE, _BY_PORT = "/dev/video", Path("/dev/v4l/by-path")
_QUERYCAP, _ENUM_FMT, _ENUM_FRAMESIZES, _ENUM_FRAMEINTERVALS = 0x80685600, 0xC0405602, 0xC02C564A, 0xC034564B
_BUFFER_TYPES = {0x1: 1, 0x1000: 9}  # By the capability to capture, in one plane or several.
_HAS_DEVICE_CAPS = 0x80000000
_NEEDS_MEDIA_CONTROLLER = 0x20000000  # A part of an image processor, as on a Raspberry Pi.
_DISCRETE = 1
_MOST_ENTRIES = 256
_COMMON_SIZES = ((640, 480), (1280, 720), (1920, 1080))  # These stand for a range of sizes.
_FORMATS = {
    b"MJPG": "mjpeg",
    b"JPEG": "mjpeg",
    b"H264": "h264",
    b"YUYV": "yuyv422",
    b"UYVY": "uyvy422",
    b"NV12": "nv12",
    b"YU12": "yuv420p",
    b"RGB3": "rgb24",
    b"BGR3": "bgr24",
    b"GREY": "gray",
}


def device_path(number: int) -> str:
    return f"{_DEVICE}{number}"


class V4l2(Backend):
    format = "v4l2"

    def webcams(self) -> list[Webcam]:
        numbers = (str(path).removeprefix(_DEVICE) for path in Path(_DEVICE).parent.iterdir())
        found, denied = [], []
        for number in sorted(int(text) for text in numbers if text.isdecimal()):
            try:
                with _opened(number) as device:
                    name, buffer_type = _capability(device)
            except OSError as error:
                denied += [device_path(number)] if isinstance(error, PermissionError) else []
                continue
            if buffer_type:  # Most webcams have a second device, for metadata.
                found.append(Webcam(number, name, _port_link(number)))
        if denied and not found:
            raise WebcamError(f"no permission to use {denied[0]} (is this user in the `video` group?)")
        return found

    def modes(self, webcam: Webcam) -> list[Mode]:
        try:
            with _opened(webcam.number) as device:
                entries = _enumerated(device, _ENUM_FMT, struct.pack("I", _capability(device)[1]))
                codes = [entry[44:48] for entry in entries]
                return [
                    mode
                    for code in filter(_FORMATS.__contains__, codes)
                    for size in _sizes(device, code)
                    for mode in _modes(device, code, size)
                ]
        except OSError as error:
            raise WebcamError(error.strerror) from None

    def request(self, webcam: Webcam, options: Mapping[str, str]) -> Request:
        return Request(device_path(webcam.number), options)


@contextmanager
def _opened(number: int) -> Iterator[int]:
    """This does not disturb a program that uses the camera."""
    device = os.open(device_path(number), os.O_RDWR | os.O_NONBLOCK)
    try:
        yield device
    finally:
        os.close(device)


def _ask(device: int, request: int, head: bytes = b"") -> bytes:
    import fcntl

    size = request >> 16 & 0x3FFF
    return fcntl.ioctl(device, request, head.ljust(size, b"\0"))


def _enumerated(device: int, request: int, head: bytes) -> Iterator[bytes]:
    """Each of these structures begins with its index. An error ends the list."""
    with suppress(OSError):
        for index in range(_MOST_ENTRIES):
            yield _ask(device, request, struct.pack("I", index) + head)


def _capability(device: int) -> tuple[str, int]:
    """Its name, and the type of its buffers, which is 0 if it is no camera."""
    card, of_all, own = struct.unpack_from("16x32s36xII", _ask(device, _QUERYCAP))
    flags = own if of_all & _HAS_DEVICE_CAPS else of_all
    types = [kind for flag, kind in _BUFFER_TYPES.items() if flags & flag and not flags & _NEEDS_MEDIA_CONTROLLER]
    return card.partition(b"\0")[0].decode(errors="ignore"), min(types, default=0)


def _sizes(device: int, code: bytes) -> Iterator[tuple[int, int]]:
    for entry in _enumerated(device, _ENUM_FRAMESIZES, code):
        kind, *values = struct.unpack_from("8x7I", entry)
        if kind == _DISCRETE:
            yield values[0], values[1]
        else:
            narrowest, widest, _, lowest, highest, _ = values
            yield from ((w, h) for w, h in _COMMON_SIZES if narrowest <= w <= widest and lowest <= h <= highest)


def _modes(device: int, code: bytes, size: tuple[int, int]) -> list[Mode]:
    modes = []
    for entry in _enumerated(device, _ENUM_FRAMEINTERVALS, code + struct.pack("II", *size)):
        kind, seconds, frames, most_seconds, fewest_frames = struct.unpack_from("16x5I", entry)
        if seconds and frames:
            slowest = fewest_frames / most_seconds if kind != _DISCRETE and most_seconds else None
            modes.append(Mode(_FORMATS[code], size, frames / seconds, slowest))
    return (modes or [Mode(_FORMATS[code], size, USUAL_FPS)]) if all(size) else []


def _port_link(number: int) -> str:
    """Not the link in by-id, which cameras of one model share unless they have serial numbers of their own."""
    for link in sorted(_BY_PORT.glob("*")):
        with suppress(OSError):
            if link.samefile(device_path(number)):
                return str(link)
    return ""
