"""The sound of a video, on the clock of its pictures."""

from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..config.errors import InputError
from .chapters import Chapters
from .clips import as_chapters, part_seconds
from .frame_times import JUMP_S
from .video_file import VideoFile

RATE_HZ = 8000
MAX_SECONDS = 180.0
"""Sound after this is not read."""
_GAP_S = 0.02  # A timestamp this far from where the samples have got to marks lost sound. Less is rounding.
_RESET_S = 0.5  # One that goes back by more is from a new clock.
_ANY_FPS = 30.0  # A file with no rate has no sound.


def read_sound(video: Chapters | Path, seconds: float = MAX_SECONDS) -> NDArray[np.float32] | None:
    """Mono samples at `RATE_HZ`, the first at the time of the first picture, and zero where there is no sound.

    None if the video has no sound, or none that can be decoded.
    """
    from av.error import FFmpegError

    samples, end, began = np.zeros(round(seconds * RATE_HZ), np.float32), 0, 0
    parts = as_chapters(video).parts()
    with suppress(InputError):
        for part in parts:
            with suppress(FFmpegError, OSError, ValueError, IndexError):  # A file that is cut short gives what it has.
                for place, piece in _pieces(part):
                    start = began + max(place, 0)
                    if start >= len(samples):
                        break
                    kept = piece[max(-place, 0) :][: len(samples) - start]
                    samples[start : start + len(kept)] = kept
                    end = max(end, start + len(kept))
            if part is parts[-1] or not 0 < end < len(samples):
                break
            began += round(part_seconds(part, _ANY_FPS) * RATE_HZ)
    return np.nan_to_num(samples[:end], posinf=0, neginf=0) if end else None


def _pieces(part: tuple[Path, ...]) -> Iterator[tuple[int, NDArray[Any]]]:
    """Runs of samples, each with the place of its first, counted from the first picture."""
    import av
    from av.error import FFmpegError

    with VideoFile(part, _ANY_FPS) as file:
        if not file.video.container.streams.audio:
            return
        zero_s, rate_hz = file.first_timestamp(), RATE_HZ / _slowdown(file)
    with file.reopened() as video:
        resampler, place = av.AudioResampler("flt", "mono", round(rate_hz)), None
        for packet in video.container.demux(video.container.streams.audio[0]):
            try:
                pieces = [piece for frame in packet.decode() for piece in resampler.resample(frame)]
            except FFmpegError:
                continue
            for piece in pieces:
                timed = (place or 0) if piece.time is None else round((piece.time - zero_s) * rate_hz)
                step_s = 0.0 if place is None else (timed - place) / rate_hz
                if video.streamed and not -_RESET_S <= step_s <= JUMP_S:
                    zero_s, step_s = zero_s + step_s, 0.0
                if place is None or abs(step_s) > _GAP_S:
                    place = timed
                yield place, piece.to_ndarray()[0]
                place += piece.samples


def _slowdown(file: VideoFile) -> float:
    """Some phones slow the sound with the pictures, and others keep it as it was heard. Its length tells which."""
    sound, pictures = file.video.container.streams.audio[0], file.video.stream
    if not (sound.duration and pictures.duration):
        return file.slowdown
    shorter = (pictures.duration * pictures.time_base) / (sound.duration * sound.time_base)
    return file.slowdown if shorter**2 < file.slowdown else 1.0
