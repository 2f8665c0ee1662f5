"""Tells whether one video file carries on where another stopped, for files whose names leave that open."""

from collections import deque
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from itertools import islice, pairwise
from pathlib import Path

import cv2
import numpy as np

from ..config.errors import InputError
from .masks import Image
from .video import Video
from .video_file import VideoFile
from .video_pictures import picture_of

_TIMESTAMP_SLACK_S = 0.5  # A transport stream's length is an estimate.
_CLOCK_SLACK_S = 2.0  # Creation times are in whole seconds.
_COMPARED_FRAMES, _TAIL_S, _THUMBNAIL = 4, 1.0, (64, 48)
_MOST_SEAM = 2.0  # The change across the cut, as a multiple of the largest between the frames on either side.
_LEAST_MOTION = 0.05  # In mean grey levels between frames. Any two recordings of a still room look continuous.
_ANY_FPS = 30.0


@dataclass(frozen=True)
class _Span:
    start_s: float
    """Its first timestamp."""
    seconds: float
    created: float | None
    transport: bool

    def is_followed_by(self, other: "_Span") -> bool:
        gap_s = other.start_s - self.start_s - self.seconds
        return abs(gap_s) < min(_TIMESTAMP_SLACK_S, self.seconds / 2)


def _span(path: Path) -> _Span | None:
    with suppress(InputError), Video(str(path.absolute()), str(path)) as video:
        created, stream = None, video.stream
        with suppress(ValueError, OverflowError, OSError):
            created = datetime.fromisoformat(video.container.metadata.get("creation_time", "")).timestamp()
        start_s = float((stream.start_time or 0) * stream.time_base)
        seconds = (
            float(stream.duration * stream.time_base) if stream.duration else (video.container.duration or 0) / 1e6
        )
        return _Span(start_s, seconds, created, "mpegts" in video.formats)
    return None


def is_one_stream(first: Path, second: Path) -> bool:
    """Whether they are one transport stream cut in two, as AVCHD's are. The second may need the first's pictures."""
    before, after = _span(first), _span(second)
    return bool(before and after and before.transport and after.transport and before.is_followed_by(after))


def clocks_continue(first: Path, second: Path) -> bool | None:
    """By their timestamps, or by when they were made. None if neither tells."""
    before, after = _span(first), _span(second)
    if before is None or after is None:
        return None
    if before.is_followed_by(after):
        return True
    if before.created is None or after.created is None or before.created == after.created:
        return None
    # Some cameras note when a file was begun, and others when it was closed.
    return any(abs(after.created - before.created - span.seconds) <= _CLOCK_SLACK_S for span in (before, after))


def pictures_continue(first: Path, second: Path) -> bool:
    """Whether something moves at the end of the first, and goes on moving smoothly into the second."""
    if (span := _span(first)) is None or _span(second) is None:
        return False
    with VideoFile([first], _ANY_FPS) as file:
        start = max(span.seconds - _TAIL_S, 0) / file.slowdown
        ending = deque((frame for _, frame in file.frames(start) if frame is not None), _COMPARED_FRAMES)
        before = [_thumbnail(picture_of(frame, colour=False)) for frame in ending]
    with VideoFile([second], _ANY_FPS) as file:
        opening = islice((frame for _, frame in file.frames() if frame is not None), _COMPARED_FRAMES)
        after = [_thumbnail(picture_of(frame, colour=False)) for frame in opening]
    if not before or not after:
        return False
    changes = [float(np.abs(later - picture).mean()) for picture, later in pairwise(before + after)]
    seam, motion = changes.pop(len(before) - 1), max(changes, default=0.0)
    return motion >= _LEAST_MOTION and seam <= _MOST_SEAM * motion


def _thumbnail(picture: Image) -> Image:
    return cv2.resize(picture.astype(np.float32), _THUMBNAIL, interpolation=cv2.INTER_AREA)
