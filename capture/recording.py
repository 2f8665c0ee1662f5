"""Recordings: a rig and its silhouettes, in an MCAP file that is only ever appended to. See docs/live.md.

Each chunk holds half a second of one camera, and is followed by the index that names its channel. So a reader
decompresses only its own camera, and a file that was cut short is whole up to the cut.
"""

import io
import json
import struct
import zlib
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from pathlib import Path
from typing import Any, BinaryIO

import zstandard
from mcap import records
from mcap.data_stream import ReadDataStream, RecordBuilder
from mcap.exceptions import McapError
from mcap.opcode import Opcode

from ..config.calibration.values import camera_from_parts
from ..config.camera import Camera
from ..config.errors import InputError
from ..config.space import MAX_CAMERAS
from ..config.studio import Feed, Studio
from ..protocol.codec import encode
from ..protocol.messages import Silhouette
from .alignment import Moment

VERSION = 1
MAGIC = b"\x89MCAP0\r\n"
CHUNK_S = 0.5
MAX_CHUNK_BYTES = 64 << 20
_MAX_HEAD_BYTES = 1 << 20
_HEAD = struct.Struct("<BQ")  # A record's opcode and length.
_MESSAGE_PREFIX = 22  # Channel, sequence and two times.


@dataclass(frozen=True)
class Track:
    """One camera's part of a recording."""

    path: Path
    chunks: Sequence[int]
    """Their places in the file."""
    frames: int

    def messages(self, on_damage: Callable[[str], None]) -> Iterator[bytes]:
        """Its encoded silhouettes. A damaged chunk costs only its own."""
        decompressor = zstandard.ZstdDecompressor()
        with self.path.open("rb") as file:
            for place in self.chunks:
                file.seek(place)
                if not (data := _unpack_chunk(file, decompressor)):
                    on_damage(f"{self.path} is damaged near byte {place}")
                at = 0
                while at + _HEAD.size <= len(data):
                    start, at = at + _HEAD.size + _MESSAGE_PREFIX, at + _HEAD.size + _HEAD.unpack_from(data, at)[1]
                    yield data[start:at]


def is_recording(path: Path) -> bool:
    if path.suffix.lower() == ".hullcap":
        return True
    try:
        with path.open("rb") as file:
            return file.read(len(MAGIC)) == MAGIC
    except OSError:
        return False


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
    try:
        with path.open("xb") as file:
            file.write(MAGIC + _serialised(*head))
    except FileExistsError:
        raise InputError(f"--record {path}: it exists already, and a recording is never overwritten") from None
    except OSError as error:
        raise InputError(f"--record {path}: cannot write there: {error.strerror}") from None


class Recorder:
    """Appends to a recording that has been started, also after an earlier recorder was killed. Raises OSError."""

    def __init__(self, path: Path, cameras: Sequence[Camera]) -> None:
        self._names = [camera.name for camera in cameras]
        self._file = path.open("r+b", buffering=0)
        whole = [
            place + _HEAD.size + length
            for opcode, place, length in _scan(self._file)
            if opcode in (Opcode.CHANNEL, Opcode.MESSAGE_INDEX)
        ]
        self._file.truncate(self._file.seek(whole[-1]))
        self._pending: list[Moment] = []
        self._pending_bytes = 0
        self._compressor = zstandard.ZstdCompressor(level=1)

    def add(self, moment: Moment) -> None:
        self._pending.append(moment)
        self._pending_bytes += max(map(_payload_bytes, moment.views.values()), default=0) + 300
        if moment.time + moment.period - self._pending[0].time >= CHUNK_S or self._pending_bytes > MAX_CHUNK_BYTES / 2:
            self.flush()

    def flush(self) -> None:
        moments, self._pending, self._pending_bytes = self._pending, [], 0
        if moments:
            self._write(b"".join(self._chunk(index, moments) for index in range(len(self._names))))

    def close(self) -> None:
        with self._file:
            self.flush()
            self._write(_serialised(records.DataEnd(0), records.Footer(0, 0, 0)) + MAGIC)

    def _write(self, data: bytes) -> None:
        while data:
            data = data[self._file.write(data) :]

    def _chunk(self, channel: int, moments: list[Moment]) -> bytes:
        name, builder, index = self._names[channel], RecordBuilder(), []
        for moment in moments:
            view = moment.views.get(name) or Silhouette(name, 0, 1)
            data = encode(replace(view, time=moment.time, period=moment.period, sent=None))
            index.append((nanoseconds := max(0, round(moment.time * 1e9)), builder.count))
            records.Message(channel, nanoseconds, data, nanoseconds, 0).write(builder)
        raw = builder.end()
        chunk = records.Chunk(
            "zstd", self._compressor.compress(raw), index[-1][0], index[0][0], zlib.crc32(raw), len(raw)
        )
        return _serialised(chunk, records.MessageIndex(channel, index))


def _payload_bytes(view: Silhouette) -> int:
    return len(view.bits) + len(view.keypoints or b"")


def open_recording(path: Path) -> tuple[Studio, list[Track], bool]:
    """The rig, each camera's track, and whether the file was closed properly."""
    try:
        with path.open("rb") as file:
            return _read(file, path)
    except OSError as error:
        raise InputError(f"{path}: cannot read this recording: {error.strerror}") from None
    except (ValueError, LookupError, TypeError, AttributeError, OverflowError, RecursionError, McapError, struct.error):
        raise InputError(f"{path}: this is not a hullcap recording, or its head is damaged") from None


def _read(file: BinaryIO, path: Path) -> tuple[Studio, list[Track], bool]:
    found = list(_scan(file))
    ((place, length), *_) = [(place, length) for opcode, place, length in found if opcode == Opcode.METADATA]
    file.seek(place + _HEAD.size)
    head = records.Metadata.read(ReadDataStream(io.BytesIO(file.read(min(length, _MAX_HEAD_BYTES))))).metadata
    if int(head["version"]) > VERSION:
        raise InputError(f"{path}: this is a version {head['version']} recording, which needs a newer hullcap")
    rig = json.loads(head["rig"])
    _check_rig(rig)
    feeds = tuple(Feed(camera_from_parts(**parts), path.parent, path.name) for parts in rig["cameras"])
    chunks: list[list[tuple[int, int]]] = [[] for _ in feeds]
    for (opcode, chunk, _), (following, place, length) in pairwise(found):
        if (opcode, following) == (Opcode.CHUNK, Opcode.MESSAGE_INDEX):
            file.seek(place + _HEAD.size)
            chunks[int.from_bytes(file.read(2), "little")].append((chunk, (length - 6) // 16))
    tracks = [Track(path, [place for place, _ in own], sum(count for _, count in own)) for own in chunks]
    if not all(track.frames for track in tracks):
        raise InputError(f"{path}: this recording holds no frames")
    studio = Studio(
        feeds,
        float(rig["fps"]),
        rig["min_views"],
        up_from="studio" if rig.get("up_given") else "cameras",
        corrections="recorded" if rig.get("corrections") == "recorded" else "on",
    )
    return studio, tracks, found[-1][0] == Opcode.FOOTER


def _check_rig(rig: dict[str, Any]) -> None:
    """Raises ValueError unless it is within a studio file's limits."""
    names, least = [parts["name"] for parts in rig["cameras"][: MAX_CAMERAS + 1]], rig["min_views"]
    named = all(isinstance(name, str) and name for name in names) and 0 < len(set(names)) == len(names) <= MAX_CAMERAS
    if not (
        named and 0.1 <= rig["fps"] <= 1000 and (least is None or (isinstance(least, int) and 2 <= least <= len(names)))
    ):
        raise ValueError("the rig is out of range")


def _scan(file: BinaryIO) -> Iterator[tuple[int, int, int]]:
    """Each whole record's opcode, place and length."""
    size, place = file.seek(0, 2), file.seek(0) + len(MAGIC)
    if file.read(len(MAGIC)) != MAGIC:
        raise ValueError("not MCAP")
    while place + _HEAD.size <= size:
        file.seek(place)
        opcode, length = _HEAD.unpack(file.read(_HEAD.size))
        if not opcode or place + _HEAD.size + length > size:  # A crash can leave zeros at a file's end.
            return
        yield opcode, place, length
        place += _HEAD.size + length


def _unpack_chunk(file: BinaryIO, decompressor: zstandard.ZstdDecompressor) -> bytes:
    """Empty if it is damaged."""
    _, length = _HEAD.unpack(file.read(_HEAD.size))
    record = file.read(min(length, MAX_CHUNK_BYTES))
    try:
        size, checksum, name_length = struct.unpack_from("<QII", record, 16)
        data = decompressor.stream_reader(record[40 + name_length :]).read(min(size, MAX_CHUNK_BYTES))
    except (zstandard.ZstdError, struct.error):
        return b""
    return data if zlib.crc32(data) == checksum else b""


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
