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


def user_cache() -> Path:
    """Our folder in the user's cache. XDG_CACHE_HOME moves it on any system."""
    from platformdirs import user_cache_path

    moved = os.environ.get("XDG_CACHE_HOME", "").strip()
    return Path(moved, "hullcap") if moved else user_cache_path("hullcap", appauthor=False)


def with_slashes(path: str) -> str:
    """A path as a user has typed it in a studio file."""
    path = path.replace("\\", "/")
    return str(Path(path).expanduser()) if path.startswith("~/") else path
