"""Opens video files, streams and devices through PyAV, and reads those that are live."""

import errno
import re
from collections.abc import Callable, Iterator, Mapping
from typing import Any, BinaryIO, Self

from ..config.camera import MAX_PICTURE_SIDE
from ..config.errors import InputError
from ..config.text import without_secrets
from .webcams.backend import WebcamError
from .webcams.opening import is_webcam, open_webcam
from .webcams.reading import webcam_packets

OPEN_TIMEOUT_S = 5.0
SILENCE_S = 2.0
"""A live source that gives nothing for this long is opened again."""

PacketHandler = Callable[[Any, bool], None]
"""Takes a packet that has been through the decoder, and whether that gave a picture."""

# Not `fflags=nobuffer`, which throws away the packets that were probed, and the first key frame with them.
_LIVE_OPTIONS = {"analyzeduration": "200000", "fpsprobesize": "0"}
_RTSP_OPTIONS = {"rtsp_transport": "tcp"}  # PyAV warns of an option that an input does not take.
_BARE_FORMATS = {"mjpeg", "mpjpeg", "jpeg_pipe", "h264", "hevc", "mpegvideo", "obu"}
_STREAMED_FORMATS = {"mpegts", "mpeg", "flv"}
_STILL_CODECS = {"mjpeg", "png", "bmp"}
_PIXEL_LIMIT = {"max_pixels": str(MAX_PICTURE_SIDE**2)}  # Opening a file decodes a picture.
# The parameter set of lossless H.264 with no colour. FFmpeg decodes it as YUV, whose usual range is 16 to 235.
_LOSSLESS_GREY = re.compile(rb"\x67\xf4..[\xc0-\xff]", re.DOTALL)
_FULL_RANGE = 2
_INTRA = 1  # AV_PICTURE_TYPE_I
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
        self, address: str | BinaryIO, label: str, live: bool = False, options: Mapping[str, str] | None = None
    ) -> None:
        from av.error import FFmpegError

        self._label, self._live, self._failure = without_secrets(label), live, FFmpegError
        is_rtsp = str(address).lower().startswith(("rtsp", "satip"))
        chosen = {**(_LIVE_OPTIONS if live else {}), **(_RTSP_OPTIONS if live and is_rtsp else {}), **(options or {})}
        kind = chosen.pop("format", None)
        self._is_webcam = False
        try:
            if live and isinstance(address, str) and is_webcam(address):
                self._is_webcam = True
                self.container: Any = open_webcam(address, chosen, self._open)
            else:
                self.container = self._open(address, kind, chosen, OPEN_TIMEOUT_S)
        except (FFmpegError, ValueError, WebcamError) as error:
            raise self._explained("cannot be opened as a video", error) from None
        self.formats = set(self.container.format.name.split(","))
        self.timestamped = not self.formats & _BARE_FORMATS
        """False for bare streams, whose times FFmpeg makes up."""
        self.streamed = bool(self.formats & _STREAMED_FORMATS)
        """Whether it may begin anywhere, and its clock be reset."""
        self.stream: Any = min(self.container.streams.video, key=_is_cover, default=None)
        if problem := self._refusal():
            self.close()
            raise InputError(f"{self._label}: {problem}")
        codec = self.stream.codec_context
        self._grey = codec.name == "h264" and bool(_LOSSLESS_GREY.search(codec.extradata or b""))
        codec.options = dict(_PIXEL_LIMIT)
        codec.thread_count = 1  # There is a process for each camera already, and threads add delay.

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def close(self) -> None:
        self.container.close()

    @property
    def pixel_aspect(self) -> float:
        """A stored pixel's width over its height."""
        found_late = self._live and self.stream.codec_context.sample_aspect_ratio  # At the first key frame.
        return float(self.stream.sample_aspect_ratio or found_late or 1)

    def packets(self) -> Iterator[Any]:
        """Those that hold something, since an empty one tells the decoder that the video has ended."""
        try:
            if self._is_webcam:
                yield from webcam_packets(self.container, OPEN_TIMEOUT_S, SILENCE_S)
            else:
                yield from (packet for packet in self.container.demux(self.stream) if packet.size)
        # PyAV stumbles at the end over a stream that began late.
        except (self._failure, IndexError, TimeoutError) as error:
            if self._live:  # A file that is cut short simply ends.
                raise self._explained("has failed", error) from None

    def decode(self, packet: Any) -> list[Any] | None:
        """The frames that are ready, or None for a failure. With no packet, those that the decoder still holds."""
        try:
            frames = self.stream.decode(packet)
        except self._failure:
            return None
        for frame in frames if self._grey else ():
            frame.color_range = frame.color_range or _FULL_RANGE
        return frames

    def live_frames(self, fps: float, on_packet: PacketHandler | None = None) -> Iterator[tuple[float | None, Any]]:
        """Each frame as soon as it is decoded, with its time since the first if the source has timestamps."""
        period = 1 / float(self.stream.average_rate or self.stream.guessed_rate or fps)
        first, time = None, -period
        for frame in self._frames_as_they_come(on_packet):
            timestamp = None if frame is None or frame.pts is None else float(frame.pts * self.stream.time_base)
            if first is None and timestamp is not None:
                first = timestamp - (time + period)
            stamped = timestamp - first if timestamp is not None and first is not None else time
            time = stamped if stamped > time else time + period
            if frame is not None:
                yield time if self.timestamped else None, frame

    def _open(self, address: str | BinaryIO, kind: str | None, options: Mapping[str, str], opening_s: Any) -> Any:
        import av
        from av.container import Container

        # From version 19 on, PyAV has no such choice, and takes any tags.
        lenient: Any = {"metadata_errors": "replace"} if hasattr(Container, "metadata_errors") else {}
        return av.open(
            address,
            "r",
            format=kind,
            options=dict(_PIXEL_LIMIT),
            container_options=dict(options),
            timeout=(opening_s, SILENCE_S) if self._live else None,
            **lenient,
        )

    def _frames_as_they_come(self, on_packet: PacketHandler | None) -> Iterator[Any]:
        """None stands for a lost one. Before a key frame H.264's decoder gives none, but others paint on grey."""
        keyed = self.stream.codec_context.name == "h264"
        for packet in self.packets():
            frames = self.decode(packet)
            keyed = keyed or any(frame.key_frame or frame.pict_type == _INTRA for frame in frames or ())
            if on_packet:
                on_packet(packet, keyed and bool(frames))
            yield from frames if keyed and frames is not None else [None]
        yield from (keyed and self.decode(None)) or []

    def _refusal(self) -> str | None:
        if self.stream is None:
            return "holds no video"
        if self.stream.codec_context is None:
            return "its codec is not one that PyAV can decode; convert it to H.264"
        width, height = self.stream.codec_context.width, self.stream.codec_context.height
        if max(width, height) > MAX_PICTURE_SIDE:
            return f"its pictures are {width}x{height}; a side may have at most {MAX_PICTURE_SIDE} pixels"
        if not width and self.timestamped and not self.streamed and not self._live:
            return f"its pictures are damaged, or have a side of more than {MAX_PICTURE_SIDE} pixels"
        return None

    def _explained(self, what: str, error: Exception) -> InputError:
        kind = type(error).__name__
        cause = "it does not answer" if kind == "ExitError" else getattr(error, "strerror", None) or error
        hint = _BY_NAME.get(kind) or _LIKELY_CAUSES.get(getattr(error, "errno", 0))
        if self._is_webcam and getattr(error, "errno", 0) in (errno.EIO, errno.ENODEV):
            hint = "is it plugged in?"
        return InputError(f"{self._label}: {what}: {cause}" + (f" ({hint})" if hint and self._live else ""))


def _is_cover(stream: Any) -> bool:
    """Matroska does not count a track's frames, but has its length as a tag."""
    still = stream.codec_context is not None and stream.codec_context.name in _STILL_CODECS
    brief = stream.frames == 1 or (still and stream.metadata.get("DURATION", "").startswith("00:00:00.0"))
    return brief or bool(stream.disposition & type(stream.disposition).attached_pic)
