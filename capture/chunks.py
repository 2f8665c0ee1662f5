"""Finds the records of a recording, also among damage. mcap's own reader stops at the first bad byte."""

import struct
import zlib
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import BinaryIO, NamedTuple

import zstandard
from mcap.opcode import Opcode

MAGIC = b"\x89MCAP0\r\n"
MAX_CHUNK_BYTES = 64 << 20
MAX_HEAD_BYTES = 1 << 20
HEAD = struct.Struct("<BQ")
"""A record's opcode and length."""
_CHUNK = struct.Struct("<BQQQQI8sQ")  # As HEAD; first and last time; raw size and checksum; compression; packed size.
_INDEX = struct.Struct("<BQHI")  # As HEAD; channel; bytes of entries.
_ENTRY_BYTES = 16
_MESSAGE_PREFIX = 22  # Channel, sequence and two times.
_ZSTD, _ZSTD_AT = b"\4\0\0\0zstd", 37  # What every chunk has, and how far in.
_NAME = b"\7\0\0\0hullcap"  # What the body of our metadata begins with.
_SMALL_RECORDS = (Opcode.HEADER, Opcode.METADATA, Opcode.CHANNEL, Opcode.DATA_END)
_BLOCK = 1 << 18


class Chunk(NamedTuple):
    place: int
    end: int
    """Of its index."""
    channel: int
    frames: int
    first_s: float
    last_s: float


@dataclass
class Contents:
    chunks: list[Chunk] = field(default_factory=list)
    damage: list[int] = field(default_factory=list)
    """Where bytes that are no record begin, other than at the end of a file that was cut short."""
    closed: bool = False


def scan(file: BinaryIO) -> Contents:
    size, place, found = file.seek(0, 2), len(MAGIC), Contents()
    found.closed = _read(file, max(0, size - len(MAGIC)), len(MAGIC)) == MAGIC and size > len(MAGIC)
    while place + HEAD.size <= size:
        opcode, length = HEAD.unpack(_read(file, place, HEAD.size))
        end = place + HEAD.size + length
        if opcode == Opcode.CHUNK and (chunk := _chunk_at(file, place, size)):
            found.chunks.append(chunk)
            place = chunk.end
        elif opcode in _SMALL_RECORDS and 0 < length <= MAX_HEAD_BYTES and _is_record(file, end):
            place = end
        elif opcode == Opcode.FOOTER and end + len(MAGIC) == size:
            break
        else:
            following = next(_occurrences(file, _ZSTD, place + _ZSTD_AT + 1), None)
            if following or found.closed:
                found.damage.append(place)
            place = following - _ZSTD_AT if following else size
    return found


def last_chunk(file: BinaryIO) -> Chunk | None:
    """The last whole one. Only the file's end is read."""
    size = file.seek(0, 2)
    for end in range(size, 0, -_BLOCK):
        start = max(0, end - _BLOCK)
        data = _read(file, start, end - start + len(_ZSTD) - 1)
        while (at := data.rfind(_ZSTD)) >= 0:
            if start + at > _ZSTD_AT and (chunk := _chunk_at(file, start + at - _ZSTD_AT, size, indexed=True)):
                return chunk
            data = data[:at]
    return None


def head_length(file: BinaryIO) -> int:
    """Up to the end of the last channel."""
    place = len(MAGIC)
    while len(data := _read(file, place, HEAD.size)) == HEAD.size and data[0] in _SMALL_RECORDS[:3]:
        place += HEAD.size + HEAD.unpack(data)[1]
    return min(place, file.seek(0, 2))


def metadata_records(file: BinaryIO) -> Iterator[bytes]:
    """The head's, and then its copies."""
    for at in _occurrences(file, _NAME, HEAD.size):
        opcode, length = HEAD.unpack(head := _read(file, at - HEAD.size, HEAD.size))
        if opcode == Opcode.METADATA:
            yield head + file.read(min(length, MAX_HEAD_BYTES))


def unpacked(file: BinaryIO, place: int) -> list[tuple[int, memoryview]]:
    """Each message's channel and content. None are given of a damaged chunk."""
    try:
        *_, size, checksum, _, packed = _CHUNK.unpack(_read(file, place, _CHUNK.size))
        frame, size = file.read(min(packed, MAX_CHUNK_BYTES)), min(size, MAX_CHUNK_BYTES)
        data = memoryview(zstandard.ZstdDecompressor().stream_reader(frame).read(size))
    except (zstandard.ZstdError, struct.error):
        return []
    at, messages = 0 if zlib.crc32(data) == checksum else len(data), []
    while at + HEAD.size <= len(data):
        start = at + HEAD.size
        at = start + HEAD.unpack_from(data, at)[1]
        messages.append((int.from_bytes(data[start : start + 2], "little"), data[start + _MESSAGE_PREFIX : at]))
    return messages


def _chunk_at(file: BinaryIO, place: int, size: int, indexed: bool = False) -> Chunk | None:
    """Unless it must be `indexed`, a chunk whose index is damaged speaks for itself."""
    if place + _CHUNK.size > size:
        return None
    opcode, length, first, last, _, _, compression, packed = _CHUNK.unpack(_read(file, place, _CHUNK.size))
    end = place + _CHUNK.size + packed
    if opcode != Opcode.CHUNK or compression != _ZSTD or end != place + HEAD.size + length or end > size:
        return None
    opcode, length, channel, entries = _INDEX.unpack(_read(file, end, _INDEX.size).ljust(_INDEX.size, b"\0"))
    index_end = end + _INDEX.size + entries
    if opcode == Opcode.MESSAGE_INDEX and entries and end + HEAD.size + length == index_end <= size:
        return Chunk(place, index_end, channel, entries // _ENTRY_BYTES, first / 1e9, last / 1e9)
    messages = [] if indexed else unpacked(file, place)
    return Chunk(place, end, messages[0][0], len(messages), first / 1e9, last / 1e9) if messages else None


def _is_record(file: BinaryIO, place: int) -> bool:
    """Whether one of ours may begin here, or the file ends."""
    opcode = _read(file, place, 1)
    return opcode[0] in (*_SMALL_RECORDS, Opcode.CHUNK, Opcode.FOOTER) if opcode else file.seek(0, 2) == place


def _occurrences(file: BinaryIO, pattern: bytes, start: int) -> Iterator[int]:
    while len(data := _read(file, start, _BLOCK + len(pattern) - 1)) >= len(pattern):
        at = -1
        while (at := data.find(pattern, at + 1)) >= 0:
            yield start + at
        start += _BLOCK


def _read(file: BinaryIO, place: int, count: int) -> bytes:
    file.seek(place)
    return file.read(count)
