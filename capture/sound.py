"""The sound of a video file, on the clock of its pictures."""

from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

RATE_HZ = 8000
MAX_SECONDS = 180.0
"""Sound after this is not read."""
_GAP_S = 0.02  # A timestamp this far from where the samples have got to marks lost sound. Less is rounding.


def read_sound(path: Path, seconds: float = MAX_SECONDS) -> NDArray[np.float32] | None:
    """Mono samples at `RATE_HZ`, the first at the time of the first picture, and zero where there is no sound.

    None if the file has no sound, or none that can be decoded.
    """
    import av
    from av.error import FFmpegError

    samples, end = np.zeros(round(seconds * RATE_HZ), np.float32), 0
    with suppress(FFmpegError, OSError, ValueError):  # A file that is cut short gives what it has.
        with av.open(str(path.absolute())) as container:
            if not container.streams.audio or not container.streams.video:
                return None
            zero_s = _first_picture_s(container)
        with av.open(str(path.absolute())) as container:
            resampler, place = av.AudioResampler("flt", "mono", RATE_HZ), None
            for packet in container.demux(container.streams.audio[0]):
                try:
                    pieces = [piece for frame in packet.decode() for piece in resampler.resample(frame)]  # pyright: ignore[reportArgumentType]
                except FFmpegError:
                    continue
                for piece in pieces:
                    timed = (place or 0) if piece.time is None else round((piece.time - zero_s) * RATE_HZ)
                    if place is None or abs(timed - place) > _GAP_S * RATE_HZ:
                        place = timed
                    if place >= len(samples):
                        break
                    kept = piece.to_ndarray()[0, max(-place, 0) : len(samples) - place]
                    start = max(place, 0)
                    samples[start : start + len(kept)] = kept
                    end, place = max(end, start + len(kept)), place + piece.samples
                if place is not None and place >= len(samples):
                    break
    return np.nan_to_num(samples[:end], posinf=0, neginf=0) if end else None


def _first_picture_s(container: Any) -> float:
    """A stream's own start time is too early where it begins with pictures that cannot be decoded."""
    from av.error import FFmpegError

    for packet in container.demux(container.streams.video[0]):
        with suppress(FFmpegError):
            for frame in packet.decode():
                return frame.time or 0.0
    return 0.0
