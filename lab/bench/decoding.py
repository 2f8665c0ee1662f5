"""The cost of colour videos without the network, beside that of only decoding them."""

import time
from collections.abc import Iterator, Sequence

import av
from av.error import FFmpegError

from ...capture.chapters import Chapters
from ...capture.takes import open_take
from .costs import cost_ms, in_turns
from .rows import LeftOut, Row
from .subject import Subject

_TARGET = 2.5


def rows(subject: Subject) -> Iterator[Row]:
    clips = open_take(subject.take).clips if subject.is_colour else []
    videos = [clip for clip in clips if isinstance(clip, Chapters)]
    if not videos or len(videos) < len(clips):
        raise LeftOut("it needs a colour video from each camera")
    ours_ms, decoding_ms = in_turns(
        lambda: cost_ms(subject.replay(subject.take, voxel_mm=subject.voxel_mm)), lambda: _decoding_ms(videos)
    )
    target = _TARGET if subject.has_empty_room else None
    yield Row("colour, network off", ours_ms, "only decoding", decoding_ms, target, at_most=True)


def _decoding_ms(videos: Sequence[Chapters]) -> float:
    """For a picture from each, in its native pixel format, on one thread."""
    return sum(map(_picture_ms, videos))


def _picture_ms(video: Chapters) -> float:
    pictures, spent_s = 0, 0.0
    for file in video.files:
        try:
            with av.open(str(file)) as container:
                stream = container.streams.video[0]
                stream.thread_count = 1
                frames = container.decode(stream)
                next(frames, None)
                began = time.process_time()
                pictures += sum(1 for _ in frames)
                spent_s += time.process_time() - began
        except FFmpegError as error:
            raise LeftOut(f"{file} cannot be decoded to its end: {error.strerror}") from None
    return 1e3 * spent_s / max(1, pictures)
