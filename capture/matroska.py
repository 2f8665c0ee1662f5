"""One Matroska file of a camera's packets, which opens even if its writer is killed."""

import io
import time
from contextlib import suppress
from datetime import UTC, datetime
from fractions import Fraction
from itertools import count
from pathlib import Path
from typing import Any

from ..system.clocks import monotonic
from .video_ring import KeptPacket, StreamFormat

_TICKS_PER_S = 1000
_MUXING = {"cluster_time_limit": "500", "flush_packets": "1"}  # So a kill loses half a second at most.


class _File(io.FileIO):
    """Python writes, since PyAV holds the GIL while FFmpeg opens a file and writes its header and trailer."""

    failure: OSError | None = None
    """Raised through FFmpeg, it would be printed as well."""

    def write(self, data: Any) -> int:
        left = memoryview(data)
        try:
            while left and not self.failure:
                left = left[super().write(left) :]
        except OSError as error:
            self.failure = error
        return len(data)


class MatroskaFile:
    """Takes the first free name of STEM.mkv, STEM.2.mkv and so on. Raises OSError, or what PyAV does."""

    def __init__(self, stem: Path, stream_format: StreamFormat, first: KeptPacket) -> None:
        self._format, self._first = stream_format, first
        self._container: Any = None
        self.holds_video = False
        """Whether more than the header has been written. If not, closing removes the file."""
        for part in count(1):
            self._path = stem.with_name(f"{stem.name}.mkv" if part == 1 else f"{stem.name}.{part}.mkv")
            with suppress(FileExistsError):
                self._file = _File(self._path, "x")
                break

    def write(self, kept: KeptPacket) -> None:
        import av

        if self._container is None:
            self._container = self._with_header()
        ticks = round(_TICKS_PER_S * (kept.time_s - self._first.time_s))
        if ticks >= 0:  # What is shown before the first key frame needs frames from before it.
            packet = av.Packet(kept.data)
            packet.stream, packet.is_keyframe = self._stream, kept.is_key
            # Matroska stores no decoding times, so any will do that the muxer accepts.
            packet.pts, packet.dts, packet.time_base = ticks, 0, Fraction(1, _TICKS_PER_S)
            self._container.mux(packet)
        self._check()

    def close(self) -> None:
        try:
            with self._file:
                if self._container is not None:
                    self._container.close()
                    self._check()
        finally:
            if not self.holds_video:
                self._path.unlink(missing_ok=True)

    def _with_header(self) -> Any:
        import av

        container = av.open(self._file, "w", format="matroska", container_options=dict(_MUXING))
        began = datetime.fromtimestamp(time.time() - (monotonic() - self._first.arrived), UTC)
        container.metadata["creation_time"] = began.strftime("%Y-%m-%dT%H:%M:%S.%fZ")
        self._stream = self._format.add_to(container)
        container.start_encoding()
        self._header_bytes = self._file.tell()
        return container

    def _check(self) -> None:
        if self._file.failure:
            raise self._file.failure
        self.holds_video |= self._file.tell() > self._header_bytes
