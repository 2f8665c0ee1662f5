"""FFmpeg's log, which is the only place where DirectShow and AVFoundation tell their modes and why they fail."""

import logging
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

_lock = threading.Lock()
_listeners: list[tuple[int | None, bool]] = []  # The settings that each found. They belong to the whole process.
_QUIET = -8  # AV_LOG_QUIET
_SILENCER = logging.NullHandler()  # For what other threads log meanwhile.


@contextmanager
def listening() -> Iterator[Callable[[], str]]:
    """Yields a function that gives what this thread has logged."""
    import av.logging

    with _lock:
        _listeners.append((av.logging.get_level(), av.logging.get_skip_repeated()))
        logging.getLogger("libav").addHandler(_SILENCER)
        av.logging.set_level(av.logging.INFO)
        av.logging.set_skip_repeated(False)  # A line comes in pieces, and these repeat.
    try:
        with av.logging.Capture() as entries:
            yield lambda: "".join(message for _, _, message in entries)
    finally:
        with _lock:
            level, skipping = _listeners.pop()
            av.logging.set_level(level or av.logging.PANIC)
            if not level:  # A level of None would trip another thread that is within PyAV's callback just now.
                av.logging.set_libav_level(_QUIET)
                av.logging.restore_default_callback()
            av.logging.set_skip_repeated(skipping)


def log_of_opening(address: str, kind: str, **options: str) -> str:
    """For options that make the input list something, after which it fails."""
    import av
    from av.error import FFmpegError

    with listening() as log, suppress(FFmpegError):
        av.open(address, format=kind, container_options=options).close()
    return log()
