"""Finds the rate that a slow-motion file was filmed at, in what its camera wrote."""

import math
import re
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from .frame_times import Pace
from .video import Video

ANDROID_TAG = "com.android.capture.fps"

_LEAST_FACTOR, _MOST_FACTOR = 1.75, 1000  # Android tags ordinary videos too, and may film them slower than it says.
_DOUBTFUL_FACTOR, _ORDINARY_FPS = 2.5, 60  # Up to both, a phone may have halved its rate for want of light.
_WHOLE_FACTOR = 0.05  # An uneven video's rate is known only to this share, and phones slow by whole factors.
_SONY_RATES = [re.compile(rb'<VideoFrame\b[^>]*\b%bFps="(\d+(?:\.\d+)?)' % kind) for kind in (b"capture", b"format")]
_SONY_SIDE_FILES = ("M01.XML", "M01.xml")
_SONY_TAIL_BYTES = 2 << 20  # An XAVC file has a copy of the XML near its end.


class SlowMotion(NamedTuple):
    factor: float
    """How many times slower than life the file plays."""
    source: str
    """What says so, for the user."""


def find_slow_motion(path: Path, video: Video, pace: Pace) -> SlowMotion | None:
    return _by_android(video, pace) or _by_sony(path, video)


def _by_android(video: Video, pace: Pace) -> SlowMotion | None:
    tags = {name.lower(): value for name, value in (video.stream.metadata | video.container.metadata).items()}
    try:
        filmed_fps = float(tags.get(ANDROID_TAG, math.nan))
    except ValueError:
        return None
    factor = filmed_fps * pace.period
    if not _LEAST_FACTOR <= factor <= _MOST_FACTOR:
        return None
    if factor < _DOUBTFUL_FACTOR and filmed_fps <= _ORDINARY_FPS and video.container.streams.audio:
        return None
    if not pace.rounding_s and abs(round(factor) / factor - 1) < _WHOLE_FACTOR:
        factor = round(factor)
    return SlowMotion(factor, f"its {ANDROID_TAG} tag")


def _by_sony(path: Path, video: Video) -> SlowMotion | None:
    """Its S&Q and HFR modes."""
    files = [path.with_name(path.stem + ending) for ending in _SONY_SIDE_FILES]
    for file in files + [path] * (video.container.metadata.get("major_brand") == "XAVC"):
        with suppress(OSError), file.open("rb") as opened:
            opened.seek(max(file.stat().st_size - _SONY_TAIL_BYTES, 0))
            text = opened.read(_SONY_TAIL_BYTES)
            filmed, played = (float(found[1]) if (found := rate.search(text)) else 0 for rate in _SONY_RATES)
            # A file that plays at another rate than the XML's has been converted since.
            if 0 < played < filmed <= _MOST_FACTOR * played and (video.stream.average_rate or 0) < 1.1 * played:
                return SlowMotion(filmed / played, f"the captureFps in {file.name}")
    return None
