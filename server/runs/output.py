"""The file behind --out. Poses go to a file beside it, which takes its place only when the run succeeds."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from ...config.errors import InputError
from ...export.options import SUFFIXES, lack_of_rotations
from ...system import files
from ..console import say
from .exporting import JSON_SUFFIXES, check_not_an_input, export


@contextmanager
def pose_file(
    out: Path | None, take: Path, estimator: str, live: bool = False, network: bool | None = None
) -> Iterator[Path | None]:
    """Yields the file that the pose worker is to append to. Another format is exported from it at the end."""
    if out is None or files.is_stream(out):
        yield out
        return
    suffix = out.suffix.lower()
    if out.is_dir():
        raise InputError(f"--out {out}: this is a folder")
    if suffix not in JSON_SUFFIXES + SUFFIXES:
        raise InputError(f"--out {out}: end the name with one of .jsonl, {', '.join(SUFFIXES)}")
    if estimator == "tree" and (lack := lack_of_rotations(suffix)):
        raise InputError(f"--out {out}: {lack}")
    if suffix == ".mp4" and live:
        raise InputError(f"--out {out}: a live studio keeps no pictures; --record it, and replay that to a video")
    check_not_an_input(out, None, take)
    target = out.resolve()
    partial = _create_partial(target)
    try:
        yield partial
    except BaseException as error:
        if isinstance(error, InputError) or not (partial.exists() and partial.stat().st_size):
            partial.unlink(missing_ok=True)
        else:
            say(f"the poses so far are in {partial}")
        raise
    if not partial.exists():
        raise InputError(f"--out {out}: {partial} was deleted during the run")
    if not partial.stat().st_size:  # A live studio that never had a frame.
        partial.unlink()
        return
    if suffix not in JSON_SUFFIXES:
        try:
            say(f"wrote {', '.join(map(str, export(partial, out, take, network=bool(network))))}")
        except InputError as error:
            raise InputError(f"{error}; the poses are kept in {partial}") from None
        partial.unlink()
        return
    try:
        files.write_through(partial)
        files.replace(partial, target)
    except OSError as error:
        raise InputError(f"--out {out}: cannot write it: {error.strerror}; the poses are kept in {partial}") from None


def _create_partial(target: Path) -> Path:
    """A new file, so that what an interrupted run left is kept too."""
    number = 0
    while True:
        partial = target.with_name(f"{target.stem}.partial{number or ''}.jsonl")
        try:
            partial.touch(exist_ok=False)
            return partial
        except FileExistsError:
            number += 1
        except OSError as error:
            raise InputError(f"--out {target}: cannot write there: {error.strerror}") from None
