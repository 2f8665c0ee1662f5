"""Turns poses into another format. Nothing is in place until all of it has been written."""

import os
import tempfile
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from pathlib import Path

from ...config.errors import InputError
from ...export.options import SUFFIXES, ExportOptions
from ...export.pose_files import count_poses, read_poses
from ...protocol.messages import Pose
from ...system.files import replace
from ..console import say

JSON_SUFFIXES = (".jsonl", ".ndjson", ".json")
_DEFAULTS = ExportOptions()


def export(
    poses: Path, out: Path, take: Path | None = None, options: ExportOptions = _DEFAULTS, network: bool = False
) -> list[Path]:
    """Returns the files written: `out`, or one for each person where the format holds only one."""
    read = partial(read_poses, poses, say)
    return export_poses(read, out, options, str(poses), pose_file=poses, take=take, network=network)


def export_poses(
    read: Callable[[], Iterable[Pose]],
    out: Path,
    options: ExportOptions = _DEFAULTS,
    source: str = "the poses",
    *,
    pose_file: Path | None = None,
    take: Path | None = None,
    network: bool = False,
) -> list[Path]:
    """The same for poses from anywhere, which errors call `source`. Neither `pose_file` nor `take` is overwritten."""
    from ...export.files import MAX_FRAMES, write_files
    from ...export.tracks import ExportError, check_length

    suffix = out.suffix.lower()
    if suffix not in SUFFIXES:
        raise InputError(f"{out}: end the name with one of {', '.join(SUFFIXES)}")
    options.check(suffix)
    check_not_an_input(out, pose_file, take)
    poses = _at_least_one(read(), source)
    try:
        if pose_file and (limit := MAX_FRAMES.get(suffix)):
            check_length(count_poses(pose_file, limit + 1), limit)
        with tempfile.TemporaryDirectory(prefix=".hullcap-", dir=out.absolute().parent) as folder:
            draft = Path(folder) / out.name
            written = _overlay(poses, draft, take, network) if suffix == ".mp4" else write_files(poses, draft, options)
            for file in written:
                check_not_an_input(out.with_name(file.name), pose_file, take)
            return [replace(file, out.with_name(file.name)) for file in written]
    except ExportError as error:
        raise InputError(f"{source} cannot become {suffix}: {error}") from None
    except OSError as error:
        raise InputError(f"{out}: cannot write it: {error.strerror or error}") from None


def check_not_an_input(out: Path, poses: Path | None, take: Path | None) -> None:
    inputs = [poses, take]
    if take and out.exists():
        from ...capture.takes import open_studio

        feeds = open_studio(take).feeds
        inputs += [feed.folder / source for feed in feeds for source in (feed.source, feed.background) if source]
    if out.exists() and any(file and os.path.exists(file) and out.samefile(file) for file in inputs):  # noqa: PTH110
        raise InputError(f"{out} is one of the inputs, and is not overwritten")


def _at_least_one(poses: Iterable[Pose], source: str) -> Iterator[Pose]:
    poses = iter(poses)
    if (first := next(poses, None)) is None:
        raise InputError(f"{source}: there is no pose to export")
    yield first
    yield from poses


def _overlay(poses: Iterable[Pose], out: Path, take: Path | None, network: bool) -> list[Path]:
    from ...capture.takes import open_take, with_network
    from ...viewer.video import write_overlay

    if not take:
        raise InputError("an overlay video needs the pictures: give the --take that the poses came from")
    write_overlay(poses, with_network(open_take(take), network), out)
    return [out]
