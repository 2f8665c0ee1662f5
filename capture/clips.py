"""Reads one camera's recorded frames from first to last."""

from bisect import bisect_left
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from .listing import Pictures
from .masks import Image, read_colour_picture, read_mask_picture
from .video import Video


@dataclass(frozen=True)
class Frame:
    time: float
    """Seconds since the clip's first frame."""
    period: float
    """The usual time between this source's frames."""
    image: Image | None
    source: str
    """Where it came from, or why there is no image."""


Clip = Pictures | Path


def read_clip(clip: Clip, fps: float, colour: bool = False, start: float = 0.0) -> Iterator[Frame]:
    """The frames from `start` seconds on."""
    return _read_pictures(clip, colour, start) if isinstance(clip, Pictures) else _read_video(clip, fps, colour, start)


def clip_seconds(clip: Clip, fps: float) -> float:
    """A video is read through without being decoded, since its header may be wrong."""
    if isinstance(clip, Pictures):
        return clip.times[-1] + clip.period
    with Video(str(clip.absolute()), fps, label=str(clip)) as video:
        return video.seconds()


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


def _read_video(path: Path, fps: float, colour: bool, start: float) -> Iterator[Frame]:
    with Video(str(path.absolute()), fps, label=str(path)) as video:
        for time, frame in video.frames(start):
            if frame is None:
                yield Frame(time, video.period, None, f"cannot decode {path} at {time:.2f} s")
            else:
                yield Frame(time, video.period, video.picture(frame, colour), str(path))
