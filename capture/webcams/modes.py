"""What a webcam can give, and which of that comes nearest to a camera's `options`."""

import math
import re
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from fractions import Fraction

USUAL_SIZE, USUAL_FPS = (1280, 720), 30.0

_COMPRESSED_FORMATS = ("mjpeg", "h264", "hevc")
_SMOOTH_FPS = 24.0  # A smaller picture is better than a rate below this.
_SAME_RATE = 0.02  # The share by which two rates may differ and count as one, as 29.97 and 30 do.


@dataclass(frozen=True)
class Mode:
    format: str
    """FFmpeg's name of its codec or pixel format. It is empty where the system chooses."""
    size: tuple[int, int]
    fps: float
    slowest_fps: float | None = None
    """It can also run at any rate down to this."""

    def as_options(self) -> dict[str, str]:
        options = {"video_size": "{}x{}".format(*self.size), "framerate": f"{self.fps:g}"}
        return options | ({"input_format": self.format} if self.format else {})


def split_format(options: Mapping[str, str]) -> tuple[dict[str, str], str | None]:
    """For DirectShow and AVFoundation: the options with any raw format as `pixel_format`, and apart, any codec."""
    name = _format_in(options)
    others = {key: value for key, value in options.items() if key not in ("input_format", "pixel_format")}
    if name in _COMPRESSED_FORMATS:
        return others, name
    return others | ({"pixel_format": name} if name else {}), None


def _format_in(options: Mapping[str, str]) -> str:
    """V4L2 takes either name for a codec or a pixel format, so the other systems do too."""
    return options.get("input_format") or options.get("pixel_format", "")


def choose_mode(modes: Iterable[Mode], options: Mapping[str, str]) -> Mode | None:
    """Of the size and format that are asked for, at the nearest rate that it has. None if there is no such mode."""
    size, wanted_format, wanted_fps = options.get("video_size"), _format_in(options), rate_in(options)
    if wanted_fps is None and "framerate" in options:
        return None
    fps = wanted_fps or USUAL_FPS

    def cost(mode: Mode) -> tuple[float, ...]:
        off_rate = abs(math.log(mode.fps / fps))
        too_slow = max(math.log(_SMOOTH_FPS / mode.fps), 0)
        off_size = abs(math.log(math.prod(mode.size) / math.prod(USUAL_SIZE)))
        return (off_rate if wanted_fps else too_slow) // _SAME_RATE, off_size, _rank(mode.format), off_rate

    fitting = [
        replace(mode, fps=min(max(fps, mode.slowest_fps or mode.fps), mode.fps))
        for mode in modes
        if (size is None or _size_of(size) == mode.size) and (wanted_format in ("", mode.format) or not mode.format)
    ]
    return min(fitting, key=cost, default=None)


def sizes_by_rates(modes: Iterable[Mode]) -> list[str]:
    """Lines such as `mjpeg at 30, 15 fps: 1280x720 640x480`."""
    rates: dict[tuple[str, tuple[int, int]], list[str]] = {}
    for mode in sorted(
        set(modes), key=lambda mode: (_rank(mode.format), mode.format, -math.prod(mode.size), -mode.fps)
    ):
        lower = f"{mode.slowest_fps:.4g} to " if mode.slowest_fps else ""
        rates.setdefault((mode.format, mode.size), []).append(f"{lower}{mode.fps:.4g}")
    sizes: dict[str, list[str]] = {}
    for (name, size), own in rates.items():
        sizes.setdefault(f"{name} at {', '.join(dict.fromkeys(own))} fps".strip(), []).append("{}x{}".format(*size))
    return [f"{title}: {' '.join(own)}" for title, own in sizes.items()]


def _rank(name: str) -> int:
    """Motion JPEG spares the USB bus, and the other codecs add delay. Grey is often infrared."""
    return 0 if name == "mjpeg" else 3 if name.startswith("gray") else 2 if name in _COMPRESSED_FORMATS else 1


def _size_of(text: str) -> tuple[int, int] | None:
    found = re.fullmatch(r"(\d{1,5})\D(\d{1,5})", text)
    return (int(found[1]), int(found[2])) if found else None


def rate_in(options: Mapping[str, str]) -> float | None:
    if re.fullmatch(r"[\d./]{1,20}", text := options.get("framerate", "")):
        with suppress(ValueError, ZeroDivisionError):
            return float(Fraction(text)) or None
    return None
