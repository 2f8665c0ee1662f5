"""Reads one camera's recorded frames from first to last."""

from bisect import bisect_left
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import chain, count, pairwise
from pathlib import Path
from statistics import median

from ..config.errors import InputError
from ..config.studio import Feed
from .chapters import Chapters
from .listing import Pictures
from .masks import Image, read_colour_picture, read_mask_picture
from .video_file import VideoFile
from .video_pictures import picture_of, shown_width

_REMEMBERED_LENGTHS = 256


@dataclass(frozen=True)
class Frame:
    time: float
    """Seconds since the clip's first frame."""
    period: float
    """The usual time between this source's frames."""
    image: Image | None
    source: str
    """Where it came from, or why there is no image."""
    notes: tuple[str, ...] = ()
    """What has been assumed since the frame before, for the user."""


Clip = Pictures | Chapters | Path


def read_clip(
    clip: Clip, fps: float, colour: bool = False, start: float = 0.0, shrink: bool = False
) -> Iterator[Frame]:
    """The frames from `start` seconds on. With `shrink`, a video's colour pictures may be `Shrunk`."""
    if isinstance(clip, Pictures):
        return _read_pictures(clip, colour, start)
    return _read_video(as_chapters(clip), fps, colour, start, shrink)


def read_feed(feed: Feed, clip: Clip, fps: float) -> Iterator[Frame]:
    """A replayed camera's frames, at the times that its log gives, if it has one."""
    frames, times = read_clip(clip, fps, feed.in_colour, shrink=feed.network_makes_masks), feed.frame_times
    if not times or (period := median(b - a for a, b in pairwise(times))) <= 0:
        return frames
    later = (times[-1] + period * number for number in count(1))
    return (replace(frame, time=time, period=period) for frame, time in zip(frames, chain(times, later), strict=False))


def clip_seconds(clip: Clip, fps: float) -> float:
    """A video is read through without being decoded, since its header may be wrong."""
    if isinstance(clip, Pictures):
        return clip.times[-1] + clip.period
    first, *later = as_chapters(clip).parts()
    seconds = part_seconds(first, fps)
    with suppress(InputError):  # The video ends at a chapter that cannot be opened.
        for part in later:
            seconds += part_seconds(part, fps)
    return seconds


def as_chapters(video: Chapters | Path) -> Chapters:
    return Chapters((video,)) if isinstance(video, Path) else video


def part_seconds(part: tuple[Path, ...], fps: float) -> float:
    """The length of one of `Chapters.parts`. It is remembered for as long as the files stay as they are."""
    versions = []
    with suppress(OSError):
        versions += [(found.st_ino, found.st_size, found.st_mtime_ns) for found in map(Path.stat, part)]
    return _measured_seconds(part, fps, tuple(versions))


@lru_cache(_REMEMBERED_LENGTHS)
def _measured_seconds(part: tuple[Path, ...], fps: float, versions: object) -> float:
    with VideoFile(part, fps) as file:
        return file.seconds()


def _read_pictures(clip: Pictures, colour: bool, start: float) -> Iterator[Frame]:
    read = read_colour_picture if colour else read_mask_picture
    for index in range(bisect_left(clip.times, start), len(clip.files)):
        file, time = clip.files[index], clip.times[index]
        if file is None:
            yield Frame(time, clip.period, None, f"it has no picture for frame {index}")
            continue
        try:
            yield Frame(time, clip.period, read(file), file)
        except OSError as error:
            yield Frame(time, clip.period, None, f"cannot read {file}: {error}")


def _read_video(clip: Chapters, fps: float, colour: bool, start: float, shrink: bool) -> Iterator[Frame]:
    parts, began, period, said = clip.parts(), 0.0, 1 / fps, False
    for part in parts:
        path, ended = part[0], began
        try:
            if start > began and part is not parts[-1] and start >= began + (seconds := part_seconds(part, fps)):
                began += seconds
                continue
            file = VideoFile(part, fps)
        except InputError as error:
            if part is parts[0]:
                raise
            yield Frame(began, period, None, f"the video ends early, at {error}")
            return
        with file:
            for time, frame in file.frames(start - began):
                period, aspect, notes = file.period, file.video.pixel_aspect, file.take_notes()
                ended = began + time + period
                if frame is None:
                    yield Frame(began + time, period, None, f"cannot decode {path} at {time:.2f} s", notes)
                    continue
                if not said and (width := shown_width(frame, aspect, clip.camera)) != frame.width:
                    notes += (f"{path}: its pixels are not square: stretched {frame.width} columns to {width}",)
                said = True
                yield Frame(
                    began + time, period, picture_of(frame, colour, aspect, clip.camera, shrink), str(path), notes
                )
        began = ended if ended > began or part is parts[-1] else began + part_seconds(part, fps)
