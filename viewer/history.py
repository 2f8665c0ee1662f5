"""Keeps the scenes that have come, for browsers to fetch. They are unpacked and drawn there."""

import threading
from typing import Any, NamedTuple

import msgpack
import zstandard

from ..calibration.correcting.wording import describe
from ..protocol.codec import MalformedMessage, from_map
from ..protocol.messages import Pose

HISTORY_BYTES = 200 << 20
"""Older scenes are forgotten. This holds several minutes."""
MARKS_AT_ONCE = 4000
_ENTRY_BYTES = 400  # What Python needs to hold an entry, which is half the cost of an empty stage's.


class _Entry(NamedTuple):
    scene: bytes
    """Compressed."""
    mark: bytes
    """What the timeline shows of it, in msgpack: [frame, time, [[id, confidence, valid], ...]]."""
    corrections: bytes
    """In msgpack: each camera's correction in words."""

    @property
    def size(self) -> int:
        return len(self.scene) + len(self.mark) + _ENTRY_BYTES


class History:
    """Scenes are indexed from 0 as they come. One thread adds them, and any may read."""

    def __init__(self, limit_bytes: int = HISTORY_BYTES) -> None:
        self._entries: dict[int, _Entry] = {}
        self._first = self._end = 0
        self._room, self._live = limit_bytes, False
        self._changed = threading.Condition()
        self._compressor = zstandard.ZstdCompressor(level=1)
        self._corrections, self._in_words = None, _packed({})

    def add(self, data: bytes) -> None:
        """Raises MalformedMessage unless it is a scene. Only what the timeline needs is checked."""
        try:
            scene = msgpack.unpackb(data)
            pose, live = scene["pose"], bool(scene["live"])
            people = [(int(each["id"]), float(each["confidence"]), bool(each["valid"])) for each in pose["people"]]
            mark = _packed((int(pose["frame"]), float(pose["time"]), people))
        except (ValueError, TypeError, LookupError, OverflowError, msgpack.UnpackException):
            raise MalformedMessage("it is not a scene") from None
        if (corrections := pose.get("corrections")) != self._corrections:
            read = from_map(scene | pose | {"type": Pose.TYPE}, Pose).corrections or {}
            self._corrections = corrections
            self._in_words = _packed({camera: describe(correction) for camera, correction in read.items()})
        entry = _Entry(self._compressor.compress(data), mark, self._in_words)
        with self._changed:
            self._entries[self._end], self._live = entry, live
            self._end, self._room = self._end + 1, self._room - entry.size
            while self._room < 0 and len(self._entries) > 1:
                self._room += self._entries.pop(self._first).size
                self._first += 1
            self._changed.notify_all()

    def marks(self, since: int) -> bytes:
        """In msgpack: [[first index kept, index of the first mark, end, live], marks]."""
        with self._changed:
            start = min(max(since, self._first), self._end)
            marks = [self._entries[index].mark for index in range(start, min(start + MARKS_AT_ONCE, self._end))]
            return _array([_packed((self._first, start, self._end, self._live)), _array(marks)])

    def scene(self, index: int) -> bytes | None:
        """In msgpack: [index, corrections in words, scene]. It is the nearest that is kept, if any is."""
        with self._changed:
            index = min(max(index, self._first), self._end - 1)
            entry = self._entries.get(index)
        return _array([_packed(index), entry.corrections, zstandard.decompress(entry.scene)]) if entry else None

    def newest(self, since: int, wait_s: float) -> bytes | None:
        """The newest scene, as soon as its index is at least `since`."""
        with self._changed:
            has_come = self._changed.wait_for(lambda: self._end > since, wait_s)
        return self.scene(self._end) if has_come else None


def _packed(value: Any) -> bytes:
    return msgpack.packb(value)  # pyright: ignore[reportReturnType]


def _array(packed_items: list[bytes]) -> bytes:
    return b"".join([msgpack.Packer().pack_array_header(len(packed_items)), *packed_items])
