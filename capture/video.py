"""Video files, streams and devices, through PyAV."""

import errno
from collections.abc import Iterator, Mapping
from typing import Any, Self

import numpy as np

from ..config.errors import InputError
from ..config.text import without_secrets
from .masks import Image

OPEN_TIMEOUT_S = 5.0
SILENCE_S = 2.0
"""A live source that gives nothing for this long is opened again."""

_LIKELY_CAUSES = {
    errno.ENOENT: "is it plugged in, and is the path right?",
    errno.EACCES: "is this user in the `video` group?",
    errno.EBUSY: "is another program using it?",
    errno.ENOSPC: "is its USB bus out of bandwidth? Try `options: {input_format: mjpeg}`",
    errno.ECONNREFUSED: "is the camera on, and is the port right?",
    errno.EHOSTUNREACH: "is the camera on, and on this network?",
}
_BY_NAME = {
    "HTTPUnauthorizedError": "are the user and password right?",
    "HTTPForbiddenError": "are the user and password right?",
    "HTTPNotFoundError": "is the stream's path right?",
    "ExitError": "is the camera on, and on this network?",
}


class Video:
    """Raises InputError, with the likely cause, when it cannot be opened, or fails while live."""

    def __init__(
        self, address: str, fps: float, label: str, live: bool = False, options: Mapping[str, str] | None = None
    ) -> None:
        import av
        from av.error import FFmpegError

        self._label, self._live, self._failure = without_secrets(label), live, FFmpegError
        chosen = {"fflags": "nobuffer", "analyzeduration": "200000", "rtsp_transport": "tcp"} if live else {}
        chosen |= options or {}
        kind = chosen.pop("format", "v4l2" if address.startswith("/dev/v") else None)
        try:
            timeout = (OPEN_TIMEOUT_S, SILENCE_S) if live else None
            self._container: Any = av.open(address, format=kind, container_options=chosen, timeout=timeout)
        except (FFmpegError, ValueError) as error:
            raise self._explained("cannot be opened as a video", error) from None
        if not self._container.streams.video:
            self._container.close()
            raise InputError(f"{self._label}: holds no video")
        self._stream = self._container.streams.video[0]
        self._stream.thread_count = 1  # There is a process for each camera already, and threads add delay.
        self.period = 1 / float(self._stream.average_rate or self._stream.guessed_rate or fps)
        self.timestamped = not {"mjpeg", "mpjpeg", "h264", "hevc"} & set(self._container.format.name.split(","))
        """False for bare streams, whose times FFmpeg makes up."""
        # AVI stores no times of showing, and FFmpeg's guesses are out of order where there are B-frames.
        self._reordered = self._container.format.name == "avi" and not live
        self._last_pts: int | None = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self._container.close()

    def seconds(self) -> float:
        timestamps = [packet.pts for packet in self._packets() if packet.pts is not None]
        return (
            float((max(timestamps) - min(timestamps)) * self._stream.time_base) + self.period
            if timestamps
            else self.period
        )

    def frames(self, start: float = 0.0) -> Iterator[tuple[float, Any]]:
        """Each frame's time since the first, and the frame, or None where it cannot be decoded."""
        first, time = None, -self.period
        if start > 0 and self._stream.start_time is not None:
            first = float(self._stream.start_time * self._stream.time_base)
            self._container.seek(round((first + start) / self._stream.time_base), stream=self._stream)
        for packet in self._packets():
            try:
                frames = packet.decode()
            except self._failure:
                frames = [None]
            for frame in frames:
                timestamp = None if frame is None else self._timestamp(frame)
                if first is None and timestamp is not None:
                    first = timestamp - (time + self.period)
                timestamped = timestamp - first if timestamp is not None and first is not None else time
                time = timestamped if timestamped > time else time + self.period
                if time >= start:
                    yield time, frame

    @staticmethod
    def picture(frame: Any, colour: bool) -> Image:
        """As a player shows it: phones store their pictures unturned, with a tag."""
        picture = frame.to_ndarray(format="bgr24" if colour else "gray")
        return np.ascontiguousarray(np.rot90(picture, round(frame.rotation / 90)))

    def _timestamp(self, frame: Any) -> float | None:
        """Frames leave the decoder in the order of showing. Where their own timestamps do not, the packets' do."""
        if frame.pts is not None and not self._live:
            self._reordered |= self._last_pts is not None and frame.pts < self._last_pts
            self._last_pts = frame.pts
        ticks = frame.dts if self._reordered else frame.pts
        return None if ticks is None else float(ticks * self._stream.time_base)

    def _packets(self) -> Iterator[Any]:
        try:
            yield from self._container.demux(self._stream)
        except self._failure as error:
            if self._live:  # A file that is cut short simply ends.
                raise self._explained("has failed", error) from None

    def _explained(self, what: str, error: Exception) -> InputError:
        kind = type(error).__name__
        cause = "it does not answer" if kind == "ExitError" else getattr(error, "strerror", None) or error
        hint = _BY_NAME.get(kind) or _LIKELY_CAUSES.get(getattr(error, "errno", 0))
        return InputError(f"{self._label}: {what}: {cause}" + (f" ({hint})" if hint and self._live else ""))
