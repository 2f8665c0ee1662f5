"""Reads one camera's recorded frames from first to last."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from ..config.errors import InputError
from .listing import Pictures
from .masks import Image, read_mask_picture


@dataclass(frozen=True)
class Frame:
    time: float
    """Seconds since the clip's first frame."""
    period: float
    """The usual time between this source's frames."""
    image: Image | None
    source: str
    """Where it came from, or why there is no image."""


def read_clip(clip: Pictures | Path, fps: float) -> Iterator[Frame]:
    return _read_pictures(clip) if isinstance(clip, Pictures) else _read_video(clip, fps)


def _read_pictures(clip: Pictures) -> Iterator[Frame]:
    for index, (file, time) in enumerate(zip(clip.files, clip.times, strict=True)):
        if file is None:
            yield Frame(time, clip.period, None, f"it has no picture for frame {index}")
            continue
        try:
            yield Frame(time, clip.period, read_mask_picture(file), file)
        except OSError as error:
            yield Frame(time, clip.period, None, f"cannot read {file}: {error}")


def _read_video(path: Path, fps: float) -> Iterator[Frame]:
    import av
    from av.error import FFmpegError

    try:
        container = av.open(str(path.absolute()))
    except FFmpegError as error:
        raise InputError(f"{path}: cannot be read as a video: {error.strerror}") from None
    with container:
        if not container.streams.video:
            raise InputError(f"{path}: holds no video")
        stream = container.streams.video[0]
        stream.thread_count = 1  # There is a process for each camera already.
        period = 1 / float(stream.average_rate or stream.guessed_rate or fps)
        start, time = None, -period
        for packet in container.demux(stream):
            try:
                frames = packet.decode()
            except FFmpegError as error:
                time += period
                yield Frame(time, period, None, f"cannot decode {path} at {time:.2f} s: {error.strerror}")
                continue
            for frame in frames:
                stamp = None if frame.pts is None else frame.time
                if start is None and stamp is not None:
                    start = stamp - (time + period)
                stamped = stamp - start if stamp is not None and start is not None else time
                time = stamped if stamped > time else time + period
                yield Frame(time, period, frame.to_ndarray(format="gray"), str(path))
