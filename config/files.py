"""Writing a file so that no reader ever sees half of it."""

import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from ..system.files import replace
from .errors import InputError


@contextmanager
def replacing(path: Path, what: str) -> Iterator[BinaryIO]:
    """Yields a new file, which takes the path's place once it is whole. `what` names it in an error."""
    partial = path.with_name(f"{path.name}.{os.getpid()}.partial")
    try:
        with partial.open("wb") as file:
            yield file
        replace(partial, path)
    except OSError as error:
        raise InputError(f"{path}: cannot write {what}: {error.strerror}") from None
    finally:
        with suppress(OSError):
            partial.unlink()


def with_slashes(path: str) -> str:
    """A path as a user has typed it in a studio file."""
    path = path.replace("\\", "/")
    return str(Path(path).expanduser()) if path.startswith("~/") else path
