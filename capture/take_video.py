"""Keeps a live camera's video for each take, without re-encoding it, and without ever waiting for the disk."""

import re
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from queue import SimpleQueue
from typing import Any, NamedTuple

from ..config.studio import Feed
from ..system.clocks import monotonic
from .matroska import MatroskaFile
from .video import Video
from .video_ring import MAX_RING_BYTES, KeptPacket, PacketClock, PacketRing, StreamFormat

MAX_BACKLOG_BYTES = MAX_RING_BYTES + (64 << 20)
"""With so much yet to be written, packets are dropped up to the next key frame."""
_STUCK_S = 2.0  # A write that takes longer is told of.
_RETRY_S = 1.0  # From a failure to the next file, at least.
_CLOSING_S = 1.0
_MAX_NAME = 64
_TOO_SLOW = "the disk is too slow for its video"


class _Entry(NamedTuple):
    take: str
    stream_format: StreamFormat
    packet: KeptPacket


def why_no_video(feed: Feed) -> str | None:
    if not feed.live:
        return "it plays files"
    if feed.source.startswith("python:"):
        return "a plug-in gives pictures and not a stream"
    return None if feed.segmenting else "it gives masks"


def file_name_of(camera: str, index: int) -> str:
    """A name that had to be changed gets the camera's place in the studio, after a sign that no other name keeps."""
    safe = re.sub(r"[^A-Za-z0-9_-]", "_", camera)[:_MAX_NAME]
    return safe if safe == camera else f"{safe}~{index + 1}"


class TakeVideo:
    """The source's reader calls `add` and `disconnect`, and the worker's loop `follow`. A thread of its own writes."""

    def __init__(self, folder: Path, camera_name: str, fps: float) -> None:
        self._folder, self._camera_name, self._period = folder, camera_name, 1 / fps
        self._lock = threading.Lock()
        self._take: str | None = None
        self._ring, self._clock = PacketRing(), PacketClock(True, self._period)
        self._format: StreamFormat | None = None
        self._refusal: str | None = None  # Why this connection's packets cannot be kept.
        self._queue: SimpleQueue[_Entry | threading.Event] = SimpleQueue()  # An event is set once the file is closed.
        self._backlog_bytes, self._dropping = 0, False
        self._file: MatroskaFile | None = None
        self._failure: tuple[str, str] | None = None  # In which take, and why.
        self._busy_since: float | None = None
        threading.Thread(target=self._keep_writing, daemon=True).start()

    @property
    def error(self) -> str | None:
        """Why the take that runs is not getting its video."""
        failure, since = self._failure, self._busy_since
        if self._take is None:
            return None
        if failure and failure[0] == self._take:
            return failure[1]
        slow = self._dropping or (since is not None and monotonic() - since > _STUCK_S)
        return _TOO_SLOW if slow else self._refusal

    def follow(self, take: str | None) -> None:
        if take == self._take:
            return
        with self._lock:
            self._end_file()
            self._take, self._dropping = take, False
            for packet in self._ring:
                self._enqueue(packet)

    def add(self, video: Video, packet: Any) -> None:
        """A packet that has been through the decoder."""
        with self._lock:
            if self._format is None and not self._begin(video, packet):
                return
            self._ring.add(kept := self._clock.keep(packet))
            self._enqueue(kept)

    def disconnect(self) -> None:
        with self._lock:
            self._end_file()
            self._ring, self._format, self._refusal = PacketRing(), None, None

    def close(self) -> None:
        self.follow(None)
        self._end_file().wait(_CLOSING_S)

    def _begin(self, video: Video, packet: Any) -> bool:
        if packet.is_keyframe and not self._refusal:
            try:
                self._format = StreamFormat(video, bytes(packet))
            except ValueError:
                self._refusal = f"its video cannot be kept: Matroska does not hold {video.stream.codec_context.name}"
            self._clock = PacketClock(video.timestamped, self._period)
        return self._format is not None

    def _enqueue(self, packet: KeptPacket) -> None:
        if self._take is None or self._format is None:
            return
        full = self._backlog_bytes + len(packet.data) > MAX_BACKLOG_BYTES
        self._dropping = full or (self._dropping and not packet.is_key)
        if not self._dropping:
            self._backlog_bytes += len(packet.data)
            self._queue.put(_Entry(self._take, self._format, packet))

    def _end_file(self) -> threading.Event:
        self._queue.put(closed := threading.Event())
        return closed

    def _keep_writing(self) -> None:
        take, retry_at = "", 0.0
        while True:
            entry = self._queue.get()
            if isinstance(entry, threading.Event):
                with self._writing(take):
                    self._close_file()
                retry_at = 0.0
                entry.set()
                continue
            take, packet = entry.take, entry.packet
            if self._file or (packet.is_key and packet.arrived >= retry_at):
                with self._writing(take):
                    self._write(entry)
                retry_at = 0.0 if self._file else monotonic() + _RETRY_S
            with self._lock:
                self._backlog_bytes -= len(packet.data)

    def _write(self, entry: _Entry) -> None:
        stem = self._folder / f"{entry.take}.{self._camera_name}"
        self._file = self._file or MatroskaFile(stem, entry.stream_format, entry.packet)
        self._file.write(entry.packet)
        if self._file.holds_video:
            self._failure = None

    def _close_file(self) -> None:
        file, self._file = self._file, None
        if file:
            file.close()

    @contextmanager
    def _writing(self, take: str) -> Iterator[None]:
        self._busy_since = monotonic()
        try:
            yield
        except Exception as error:  # PyAV raises many kinds, and none may end this thread.
            self._failure = take, f"its video cannot be written: {getattr(error, 'strerror', None) or error}"
            with suppress(Exception):
                self._close_file()
        self._busy_since = None
