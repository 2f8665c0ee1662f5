"""A file that grows by whole records, and outlasts a full disk."""

import os
import stat
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from io import FileIO
from pathlib import Path
from typing import BinaryIO

from ..system.clocks import monotonic
from ..system.files import is_deleted

MAX_BACKLOG_BYTES = 32 << 20
"""Minutes of one person's poses, or of their silhouettes."""
RETRY_S = 0.5


class Appender:
    """While the disk refuses, the torn record is taken back, and records wait in memory until there is room."""

    def __init__(self, path: Path, whole_length: Callable[[BinaryIO], int]) -> None:
        """`whole_length` says where a file's last whole record ends, since an earlier writer may have been killed."""
        self.path, self._whole_length = path, whole_length
        self.error: str | None = None
        """Why it cannot be written just now."""
        self.deleted = False
        self.lost = 0
        """Frames that will never be in it."""
        self.waiting = 0
        """Frames that are only in memory so far."""
        self._backlog: deque[tuple[bytes, int]] = deque()
        self._backlog_bytes, self._tried = 0, 0.0
        self._file: FileIO | None = None
        self._length: int | None = None  # Of a regular file.
        self.flush()

    def append(self, record: bytes, frames: int) -> None:
        if self._backlog and self._backlog_bytes + len(record) > MAX_BACKLOG_BYTES:
            self.lost += frames
        else:
            self._backlog.append((record, frames))
            self._backlog_bytes += len(record)
            self.waiting += frames
        self.flush()

    def flush(self, at_once: bool = False) -> None:
        """Writes what waits. After a failure it tries only now and then, unless `at_once`."""
        if self.error and not at_once and monotonic() - self._tried < RETRY_S:
            return
        self._tried = monotonic()
        try:
            self._file = self._file or self._open()
            if self._length is not None and is_deleted(self._file.fileno()):
                self.deleted = True
                raise OSError(0, "it has been deleted")
            while self._backlog:
                self._write(self._file, self._backlog[0][0])
                record, frames = self._backlog.popleft()
                self._backlog_bytes -= len(record)
                self.waiting -= frames
            self.error = None
        except OSError as error:
            self.error = error.strerror or str(error)

    def close(self) -> None:
        self.flush(at_once=True)
        self.lost, self.waiting = self.lost + self.waiting, 0
        self._backlog.clear()
        if self._file:
            with suppress(OSError):
                self._file.close()

    def _open(self) -> FileIO:
        if not stat.S_ISREG(self.path.stat().st_mode):
            return FileIO(self.path, "ab")
        with self.path.open("rb") as file:
            self._length = self._whole_length(file)
        os.truncate(self.path, self._length)
        return FileIO(self.path, "r+b")

    def _write(self, file: FileIO, record: bytes) -> None:
        rest = memoryview(record)
        try:
            if self._length is not None:
                file.seek(self._length)
            while rest:
                rest = rest[file.write(rest) :]
        except OSError:
            if self._length is not None:
                file.truncate(self._length)
            raise
        if self._length is not None:
            self._length += len(record)
