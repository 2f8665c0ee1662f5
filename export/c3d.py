"""C3D with points only, as little-endian floats. A frame at a time: ezc3d needs a gigabyte for a long take."""

import struct
from pathlib import Path

import numpy as np

from .tracks import Track, check_length

MAX_FRAMES = 65_535
_BLOCK, _KEY, _INTEL = 512, 0x50, 84
_FIRST_PARAMETER_BLOCK = 2
_SCALE = -1.0  # Its sign says that the points are floats.
_GAP = (0.0, 0.0, 0.0, -1.0)

Value = int | float | str | list[str]


def write_c3d(track: Track, path: Path) -> None:
    """Z up, in millimetres, with a negative residual in a gap."""
    frames, points = track.points.shape[:2]
    check_length(frames, MAX_FRAMES)
    blocks = len(_in_blocks(_parameters(track, 0))) // _BLOCK
    data_start = _FIRST_PARAMETER_BLOCK + blocks
    analogs, first_frame, longest_filled_gap = 0, 1, 0
    header = struct.pack(
        "<2B5H", _FIRST_PARAMETER_BLOCK, _KEY, points, analogs, first_frame, frames, longest_filled_gap
    )
    header += struct.pack("<f2Hf", _SCALE, data_start, analogs, 1 / track.period)
    row, gap = np.zeros((points, 4), "<f4"), np.array([_GAP] * points, "<f4")
    with path.open("wb") as file:
        file.write(_in_blocks(header) + _in_blocks(_parameters(track, blocks)))
        for frame, present in zip(track.points, track.present, strict=True):
            row[:, :3] = 1e3 * frame
            file.write((row if present else gap).tobytes())
        if frames < MAX_FRAMES:  # At that count ezc3d reads on to the end, and would take padding for a frame.
            file.write(bytes(-file.tell() % _BLOCK))


def _parameters(track: Track, blocks: int) -> bytes:
    groups: dict[str, dict[str, Value]] = {
        "POINT": {
            "USED": len(track.names),
            "FRAMES": len(track.points),
            "DATA_START": _FIRST_PARAMETER_BLOCK + blocks,
            "SCALE": _SCALE,
            "RATE": 1 / track.period,
            "UNITS": "mm",
            "X_SCREEN": "+X",
            "Y_SCREEN": "+Z",
            "LABELS": track.names,
            "DESCRIPTIONS": track.names,
        },
        "ANALOG": {"USED": 0, "RATE": 0.0, "GEN_SCALE": 1.0},
        "FORCE_PLATFORM": {"USED": 0},
    }
    records = [bytes([1, _KEY, blocks, _INTEL])]
    for number, (group, parameters) in enumerate(groups.items(), start=1):
        records.append(_record(group, -number, b""))
        records += [_record(name, number, _typed(value)) for name, value in parameters.items()]
    return b"".join(records) + bytes(2)  # A record without a name ends them.


def _record(name: str, group: int, content: bytes) -> bytes:
    """A group's own has its number negated. The offset leads to the next record, past an empty description."""
    return struct.pack(f"<2b{len(name)}sH", len(name), group, name.encode(), 2 + len(content) + 1) + content + bytes(1)


def _typed(value: Value) -> bytes:
    """An element's size, -1 for text; the number of dimensions, and each; and the elements."""
    if isinstance(value, list):
        width = max(map(len, value))
        return struct.pack("<b3B", -1, 2, width, len(value)) + "".join(text.ljust(width) for text in value).encode()
    if isinstance(value, str):
        return struct.pack("<b2B", -1, 1, len(value)) + value.encode()
    return struct.pack("<bBH", 2, 0, value) if isinstance(value, int) else struct.pack("<bBf", 4, 0, value)


def _in_blocks(data: bytes) -> bytes:
    return data + bytes(-len(data) % _BLOCK)
