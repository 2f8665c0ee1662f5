"""Writes a recording. recording.py describes the format, and reads it."""

import json
import zlib
from collections.abc import Sequence
from pathlib import Path
from typing import Any, BinaryIO

import zstandard
from mcap import records
from mcap.data_stream import RecordBuilder

from ..config.camera import Camera
from ..config.errors import InputError
from ..config.studio import Studio
from ..protocol.codec import encode
from ..protocol.messages import Silhouette
from . import chunks
from .alignment import Moment
from .appending import Appender
from .chunks import MAGIC, MAX_CHUNK_BYTES

VERSION = 1
CHUNK_S = 0.5
_RIG_AGAIN_BYTES = 1 << 16  # A copy of the rig follows after so much, again after ever more, and at the end.
_RIG_AGAIN_GROWTH = 16


def start_recording(path: Path, studio: Studio) -> None:
    """Creates the file with the rig in it. No source's address goes in."""
    rig = {"fps": studio.fps, "min_views": studio.min_views, "cameras": list(map(_described, studio.cameras))}
    rig |= {"corrections": "recorded", "up_given": studio.up_from == "studio"}
    head = [
        records.Header(profile="hullcap", library="hullcap"),
        records.Metadata(name="hullcap", metadata={"version": str(VERSION), "rig": json.dumps(rig)}),
        *(
            records.Channel(id=index, topic=camera.name, message_encoding="msgpack", metadata={}, schema_id=0)
            for index, camera in enumerate(studio.cameras)
        ),
    ]
    created = False
    try:
        with path.open("xb") as file:
            created = True
            file.write(MAGIC + _serialised(*head))
    except FileExistsError:
        raise InputError(f"{path} exists already, and a recording is never overwritten") from None
    except OSError as error:
        if created:
            path.unlink()
        raise InputError(f"{path}: cannot write a recording there: {error.strerror}") from None


class Recorder(Appender):
    """Appends to a recording that has been started, also after an earlier recorder was killed."""

    def __init__(self, path: Path, cameras: Sequence[Camera]) -> None:
        self._names = [camera.name for camera in cameras]
        self._pending: list[tuple[int, Moment]] = []
        self._pending_bytes, self._compressor = 0, zstandard.ZstdCompressor(level=1)
        self._rig, self._given, self._rig_due = b"", 0, _RIG_AGAIN_BYTES
        self._ended = False
        super().__init__(path, self._resume)

    def add(self, frame: int, moment: Moment) -> None:
        self._pending.append((frame, moment))
        self._pending_bytes += max(map(_payload_bytes, moment.views.values()), default=0) + 300
        elapsed = moment.time + moment.period - self._pending[0][1].time
        if elapsed >= CHUNK_S or self._pending_bytes > MAX_CHUNK_BYTES / 2:
            self.end_chunks()

    def end_chunks(self) -> None:
        """Hands the frames so far to the disk."""
        frames, self._pending, self._pending_bytes = self._pending, [], 0
        if not frames:
            return self.flush()
        data = b"".join(self._chunk(index, frames) for index in range(len(self._names)))
        self._given += len(data)
        if self._given > self._rig_due:
            data, self._rig_due = data + self._rig, self._given * _RIG_AGAIN_GROWTH
        self.append(data, len(frames))

    def end(self) -> None:
        """No frame follows."""
        if not self._ended:
            self._ended = True
            self.end_chunks()
            self.append(
                self._rig * bool(self._given) + _serialised(records.DataEnd(0), records.Footer(0, 0, 0)) + MAGIC, 0
            )

    def close(self) -> None:
        self.end()
        super().close()

    def _resume(self, file: BinaryIO) -> int:
        self._rig = next(chunks.metadata_records(file), b"")
        return last.end if (last := chunks.last_chunk(file)) else chunks.head_length(file)

    def _chunk(self, channel: int, frames: list[tuple[int, Moment]]) -> bytes:
        name, builder, index = self._names[channel], RecordBuilder(), []
        for frame, moment in frames:
            view = moment.views.get(name) or Silhouette(name, 0, 1)
            data = encode(view.amended(time=moment.time, period=moment.period, sent=None, frame=frame))
            index.append((nanoseconds := min(max(0, round(moment.time * 1e9)), 2**63), builder.count))
            records.Message(channel, nanoseconds, data, nanoseconds, 0).write(builder)
        raw = builder.end()
        chunk = records.Chunk(
            "zstd", self._compressor.compress(raw), index[-1][0], index[0][0], zlib.crc32(raw), len(raw)
        )
        return _serialised(chunk, records.MessageIndex(channel, index))


def _payload_bytes(view: Silhouette) -> int:
    return len(view.bits) + len(view.keypoints or b"")


def _serialised(*items: records.McapRecord) -> bytes:
    builder = RecordBuilder()
    for item in items:
        item.write(builder)
    return builder.end()


def _described(camera: Camera) -> dict[str, Any]:
    arrays = {name: getattr(camera, name).tolist() for name in ("matrix", "rotation", "translation")}
    distortion = camera.distortion[: 4 if camera.fisheye else 8].tolist()
    lens = {"distortion": distortion, "size": camera.size, "fisheye": camera.fisheye}
    return {"name": camera.name, **arrays, **lens} | ({} if camera.crop == "none" else {"crop": camera.crop})
