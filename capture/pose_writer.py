"""Appends poses to a file of JSON lines."""

from pathlib import Path
from typing import BinaryIO

from ..protocol.codec import to_json
from ..protocol.messages import Pose
from .appending import Appender

_BLOCK = 1 << 16


class PoseWriter(Appender):
    def __init__(self, path: Path) -> None:
        super().__init__(path, _after_last_line)

    def add(self, pose: Pose) -> None:
        self.append((to_json(pose) + "\n").encode(), 1)


def _after_last_line(file: BinaryIO) -> int:
    for end in range(file.seek(0, 2), 0, -_BLOCK):
        start = file.seek(max(0, end - _BLOCK))
        if (found := file.read(end - start).rfind(b"\n")) >= 0:
            return start + found + 1
    return 0
