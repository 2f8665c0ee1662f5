"""Opens a webcam that a studio file gives by number, name, id or device."""

import gc
from collections.abc import Callable, Mapping
from typing import Any

from ...config.studio import DEVICE_PREFIX, WEBCAM_PREFIX
from .backend import Backend, Request, WebcamError
from .ffmpeg_log import listening
from .finding import NAMESAKE_OPTION, find_webcam, number_in, system_backend
from .reading import NONBLOCKING, PROBING_S
from .v4l2 import V4l2, device_path

Opener = Callable[[str, str, Mapping[str, str], Any], Any]
"""Gives a container, from an address, FFmpeg's name of the input, its options and the time that opening may take."""


def is_webcam(source: str) -> bool:
    return source.startswith((WEBCAM_PREFIX, DEVICE_PREFIX))


def open_webcam(source: str, options: Mapping[str, str], opener: Opener) -> Any:
    """Raises WebcamError, or what `opener` does if FFmpeg's log tells no more."""
    from av.error import FFmpegError

    backend = system_backend()
    request = _request(backend, source, dict(options))
    chosen = {**request.options, "fflags": request.options.get("fflags", "") + NONBLOCKING}
    probing_s = _SettingCodec(request.codec, PROBING_S) if request.codec else PROBING_S
    with listening() as log:
        try:
            return opener(request.address, backend.format, chosen, probing_s)
        except FFmpegError:
            if cause := backend.cause_in(log()):
                raise WebcamError(cause) from None
            raise


def _request(backend: Backend, source: str, options: dict[str, str]) -> Request:
    wanted, namesake = source.removeprefix(WEBCAM_PREFIX), options.pop(NAMESAKE_OPTION, None)
    if isinstance(backend, V4l2) and (number := number_in(wanted)) is not None:
        return Request(device_path(number), options)
    if wanted.startswith(DEVICE_PREFIX):
        if not isinstance(backend, V4l2):
            raise WebcamError("only Linux has such devices; `hullcap cameras` shows what to call the cameras here")
        return Request(wanted, options)
    return backend.request(find_webcam(backend.webcams(), wanted, namesake), options)


class _SettingCodec:
    """A timeout that sets its container's `video_codec_id`, by which alone DirectShow can be asked for Motion JPEG.

    PyAV makes a container and opens it in one call. All that it asks of the caller in between is the timeout's value.
    Should a later PyAV not do so, the camera gives its first format that has the size and the rate.
    """

    def __init__(self, codec: str, seconds: float) -> None:
        self._codec, self._seconds = codec, seconds

    def __float__(self) -> float:
        import av
        from av.container import InputContainer

        for holder in gc.get_referrers(self):
            if isinstance(holder, InputContainer) and hasattr(holder, "video_codec_id"):
                holder.video_codec_id = av.Codec(self._codec, "r").id
        return self._seconds
