"""Files and folders: who may read them, and what can be done to one that is open."""

import os
import stat
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import BinaryIO

from .clocks import monotonic

_IN_USE_S = 2.0  # A virus scanner or an indexer lets go of a new file sooner.
_RETRY_S = 0.05
_IN_USE = (5, 32)  # Windows' ERROR_ACCESS_DENIED and ERROR_SHARING_VIOLATION.
_LONGEST_TEMPORARY_BYTES = 60  # A Unix socket's whole path may have only about 100.
_SHORT_TEMPORARY = "/tmp"


def replace(new: Path, target: Path) -> Path:
    """As `Path.replace`. Windows refuses that while any program has either file open, so it waits a little."""
    deadline = monotonic() + _IN_USE_S
    while True:
        try:
            return new.replace(target)
        except PermissionError as error:
            if getattr(error, "winerror", None) not in _IN_USE or target.is_dir():
                raise
            if monotonic() > deadline:
                raise PermissionError(error.errno, "another program has it open, or it is read-only") from None
        time.sleep(_RETRY_S)


def write_through(path: Path) -> None:
    """Returns when the file is on the disk."""
    with path.open("r+b") as file:  # Windows flushes only what is open for writing.
        os.fsync(file.fileno())


def is_deleted(descriptor: int) -> bool:
    """Windows deletes no file that we have open, and some of its file systems count no links."""
    return sys.platform != "win32" and not os.fstat(descriptor).st_nlink


def is_stream(path: Path) -> bool:
    """Whether it is a pipe or a device, which is written as it is, and never replaced."""
    return path.is_fifo() or path.is_char_device() or (path.parts[:2] == ("/", "dev") and not path.suffix)


def create_private(path: Path) -> BinaryIO:
    """A new file that is closed to other users. Raises FileExistsError."""
    file = open(path, "xb", opener=partial(os.open, mode=stat.S_IRUSR | stat.S_IWUSR))  # noqa: SIM115
    _close_to_others(path)
    return file


def make_private_folder(folder: Path) -> None:
    """One that exists is left as it is, since it may hold more than our files."""
    if not folder.is_dir():
        folder.mkdir(stat.S_IRWXU, parents=True, exist_ok=True)
        _close_to_others(folder)


@contextmanager
def scratch_folder() -> Iterator[Path]:
    """A private folder for one run, with a path that is short enough for sockets in it."""
    import shutil
    import socket
    import tempfile

    too_long = hasattr(socket, "AF_UNIX") and len(os.fsencode(tempfile.gettempdir())) >= _LONGEST_TEMPORARY_BYTES
    parent = _SHORT_TEMPORARY if too_long and os.access(_SHORT_TEMPORARY, os.W_OK) else None
    folder = Path(tempfile.mkdtemp(prefix="hullcap-", dir=parent))
    try:
        _close_to_others(folder)
        yield folder
    finally:
        shutil.rmtree(folder, ignore_errors=True)


def _close_to_others(path: Path) -> None:
    """Windows ignores modes. A file system without permissions, such as a memory stick's, is left as it is."""
    if sys.platform == "win32":
        from . import windows

        with suppress(OSError):
            windows.restrict_to_owner(path)
