"""Turns a file of poses into another format. Nothing is in place until all of it has been written."""

import os
import tempfile
from pathlib import Path

from ...config.errors import InputError
from ...export.pose_files import read_poses
from ..console import say

JSON_SUFFIXES = (".jsonl", ".ndjson", ".json")
SUFFIXES = (".bvh", ".trc", ".c3d", ".csv", ".mp4")


def export(poses: Path, out: Path, take: Path | None = None, rigid: bool = False, network: bool = False) -> list[Path]:
    """Returns the files written: `out`, or one for each person where the format holds only one."""
    if out.suffix.lower() not in SUFFIXES:
        raise InputError(f"{out}: end the name with one of {', '.join(SUFFIXES)}")
    check_not_an_input(out, poses, take)
    try:
        with tempfile.TemporaryDirectory(prefix=".hullcap-", dir=out.absolute().parent) as folder:
            written = _write(poses, Path(folder) / out.name, take, rigid, network)
            for file in written:
                check_not_an_input(out.with_name(file.name), poses, take)
            return [file.replace(out.with_name(file.name)) for file in written]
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


def _write(poses: Path, out: Path, take: Path | None, rigid: bool, network: bool) -> list[Path]:
    from ...export import bvh, markers, tracks

    suffix = out.suffix.lower()
    if suffix == ".csv":
        markers.write_csv(read_poses(poses, say), out)
        return [out]
    if suffix == ".mp4":
        from ...capture.takes import open_take, with_network
        from ...viewer.video import write_overlay

        if not take:
            raise InputError("an overlay video needs the pictures: give the --take that the poses came from")
        write_overlay(read_poses(poses, say), with_network(open_take(take), network), out)
        return [out]
    writers = {
        ".bvh": lambda track, file: bvh.write_bvh(track, file, rigid),
        ".trc": markers.write_trc,
        ".c3d": markers.write_c3d,
    }
    try:
        people = tracks.tracks_of(read_poses(poses, say))
        files = [out.with_suffix(f".person{track.id}{suffix}" if len(people) > 1 else suffix) for track in people]
        for track, file in zip(people, files, strict=True):
            writers[suffix](track, file)
    except tracks.ExportError as error:
        raise InputError(f"{poses} cannot become {suffix}: {error}") from None
    return files
