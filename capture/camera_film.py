"""One live camera's video in one file, from the moment that all cameras start, through any failure of the source."""

import io
import math
import threading
import time
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from queue import SimpleQueue
from typing import Any

import cv2

from ..config.studio import Feed
from ..system.clocks import monotonic
from .live import LiveSource, Playback
from .masks import Image
from .matroska import MatroskaFile
from .video import Video
from .video_ring import KeptPacket, PacketClock, StreamFormat

JPEG_QUALITY = 92
"""For a source that does not compress."""
MAX_BACKLOG_BYTES = 256 << 20
"""With so much yet to be written, packets are dropped up to the next key frame."""
_SETTLING_S = 0.5  # A connection's clock is set by its quickest packet in this time, or until the start.
_WATCHING_S = 0.2


class _Connection:
    """Holds its packets back, from a key frame on, until their times on this host's clock are known."""

    def __init__(self, stream_format: StreamFormat, kind: tuple[str, int, int]) -> None:
        self.format, self.kind = stream_format, kind
        self.held: list[KeptPacket] = []
        self.delay_s = math.inf
        self.passing = False
        self._began = monotonic()

    @property
    def settled(self) -> bool:
        return monotonic() - self._began >= _SETTLING_S


class CameraFilm:
    """Packets are kept as they come, and raw pictures as Motion JPEG. A thread of its own writes them.

    The source's reader calls `add` and `disconnect`, as it does a TakeVideo's.
    """

    def __init__(self, feed: Feed, fps: float, stem: Path) -> None:
        self._stem, self._period = stem, 1 / fps
        self._lock = threading.RLock()
        self._connection: _Connection | None = None
        self._clock = PacketClock(True, self._period)
        self._compressed = self._started = self._stopped = False
        self._needs_key = True
        self._backlog_bytes = 0
        self._queue: SimpleQueue[tuple[StreamFormat, KeptPacket] | None] = SimpleQueue()
        self._refusal: str | None = None
        self.kind: tuple[str, int, int] | None = None
        """The file's codec, width and height."""
        self.frames = 0
        self.first_s, self.last_s = math.inf, -math.inf
        """Of its frames, on `monotonic`."""
        self.has_gaps = False
        self.write_error: str | None = None
        self._source = LiveSource(feed, fps, Playback(), monotonic, self)
        self._writer = threading.Thread(target=self._keep_writing, daemon=True)
        self._watcher = threading.Thread(target=self._keep_watching, daemon=True)
        self._writer.start()
        self._watcher.start()

    @property
    def problem(self) -> str | None:
        """Why nothing is being kept."""
        return self._refusal or self._source.problem

    @property
    def ready(self) -> bool:
        connection = self._connection
        return bool(connection and connection.settled and not self.problem)

    @property
    def fps(self) -> float:
        """Of its frames, on average."""
        return (self.frames - 1) / (self.last_s - self.first_s) if self.last_s > self.first_s else 0.0

    def start(self) -> None:
        """From the latest key frame on."""
        with self._lock:
            self._started = True
            self._release()

    def stop(self) -> None:
        with self._lock:
            self._release()
            self._stopped = True

    def close(self) -> None:
        """Returns once the file is whole."""
        self.stop()
        self._queue.put(None)
        self._watcher.join()
        self._source.close()
        self._writer.join()

    def add(self, video: Video, packet: Any) -> None:
        """A packet that has been through the decoder."""
        codec = video.stream.codec_context
        with self._lock:
            self._compressed = codec.name != "rawvideo"
            if self._compressed and not self._connection and packet.is_keyframe and codec.width:
                self._clock = PacketClock(video.timestamped, self._period)
                self._connect(video, bytes(packet))
            if self._compressed and self._connection:
                self._keep(self._connection, self._clock.keep(packet))

    def disconnect(self) -> None:
        with self._lock:
            self._release()
            self.has_gaps |= self._started and not self._stopped
            self._connection, self._needs_key = None, True

    def _keep_watching(self) -> None:
        """Asking for pictures also has a source replace a reader that hangs."""
        try:
            while not self._stopped:
                frame = self._source.newest(_WATCHING_S)
                if self._compressed:
                    time.sleep(_WATCHING_S)
                elif frame and frame.image is not None:
                    self._add_picture(frame.image, frame.time)
        except Exception as error:  # Its driver hangs, or a picture cannot be converted.
            self._refusal = str(error).strip()

    def _add_picture(self, picture: Image, time_s: float) -> None:
        data = cv2.imencode(".jpg", picture, [cv2.IMWRITE_JPEG_QUALITY, JPEG_QUALITY])[1].tobytes()
        with self._lock:
            if not self._connection or self._connection.kind[1:] != picture.shape[1::-1]:
                with Video(io.BytesIO(data), self._stem.name, options={"format": "mjpeg"}) as video:
                    self._connect(video, data)
            if self._connection:
                self._keep(self._connection, KeptPacket(data, time_s, True, time_s))

    def _connect(self, video: Video, key_packet: bytes) -> None:
        codec = video.stream.codec_context
        kind, self._connection = (codec.name, codec.width, codec.height), None
        if self.kind not in (None, kind):
            self._refusal = "it has changed to {} of {}x{}, which its file cannot hold".format(*kind)
            return
        try:
            self._connection, self._refusal = _Connection(StreamFormat(video, key_packet), kind), None
        except ValueError:
            self._refusal = f"its video cannot be kept: Matroska does not hold {codec.name}"

    def _keep(self, connection: _Connection, packet: KeptPacket) -> None:
        if connection.passing:
            self._enqueue(connection, packet)
            return
        connection.delay_s = min(connection.delay_s, packet.arrived - packet.time_s)
        if packet.is_key and not self._started:
            connection.held.clear()
        connection.held.append(packet)
        if connection.settled:
            self._release()

    def _release(self) -> None:
        if self._started and (connection := self._connection):
            for packet in connection.held:
                self._enqueue(connection, packet)
            connection.held, connection.passing = [], True

    def _enqueue(self, connection: _Connection, packet: KeptPacket) -> None:
        time_s = packet.time_s + connection.delay_s
        if self._stopped or (self._needs_key and not (packet.is_key and time_s > self.last_s)):
            return
        self._needs_key = self._backlog_bytes + len(packet.data) > MAX_BACKLOG_BYTES
        self._refusal = "the disk is too slow for its video" if self._needs_key else None
        if self._needs_key:
            self.has_gaps = True
            return
        self.kind, self.frames = connection.kind, self.frames + 1
        self.first_s = time_s if self.frames == 1 else self.first_s
        self.last_s = max(self.last_s, time_s)
        self._backlog_bytes += len(packet.data)
        self._queue.put((connection.format, replace(packet, time_s=time_s)))

    def _keep_writing(self) -> None:
        file = None
        try:
            for stream_format, packet in iter(self._queue.get, None):
                file = file or MatroskaFile(self._stem, stream_format, packet)
                file.write(packet)
                with self._lock:
                    self._backlog_bytes -= len(packet.data)
            if file:
                file.close()
        except Exception as error:  # PyAV raises many kinds.
            self.write_error = f"its video cannot be written: {getattr(error, 'strerror', None) or error}"
            with suppress(Exception):
                if file:
                    file.close()
