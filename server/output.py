"""The file behind --out. Poses go to a file beside it, which takes its place only when the run succeeds."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from ..config.errors import InputError
from .console import say

JSON_SUFFIXES = (".jsonl", ".ndjson", ".json")


@contextmanager
def pose_file(out: Path | None) -> Iterator[Path | None]:
    """Yields the file that the pose worker is to append to."""
    if out is None or out.is_fifo() or out.is_char_device() or out.parts[:2] == ("/", "dev"):
        yield out
        return
    if out.is_dir():
        raise InputError(f"--out {out}: this is a folder")
    if out.suffix.lower() not in JSON_SUFFIXES:
        raise InputError(f"--out {out}: poses are written as JSON lines, so end the name with .jsonl")
    target = out.resolve()
    partial = _create_partial(target)
    try:
        yield partial
    except BaseException as error:
        if isinstance(error, InputError) or not partial.stat().st_size:
            partial.unlink()
        else:
            say(f"the poses so far are in {partial}")
        raise
    if not partial.stat().st_size:  # A live studio that never had a frame.
        partial.unlink()
        return
    with partial.open("rb") as file:
        os.fsync(file.fileno())
    partial.replace(target)


def _create_partial(target: Path) -> Path:
    """A new file, so that what an interrupted run left is kept too."""
    number = 0
    while True:
        partial = target.with_name(f"{target.stem}.partial{number or ''}{target.suffix}")
        try:
            partial.touch(exist_ok=False)
            return partial
        except FileExistsError:
            number += 1
        except OSError as error:
            raise InputError(f"--out {target}: cannot write there: {error.strerror}") from None
