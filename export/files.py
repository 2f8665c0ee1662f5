"""Writes poses in the format that a file's name asks for."""

from collections.abc import Iterable
from pathlib import Path

from ..protocol.messages import Pose
from . import bvh, markers
from .options import ExportOptions
from .tracks import ExportError, tracks_of


def write_files(poses: Iterable[Pose], out: Path, options: ExportOptions) -> list[Path]:
    """Returns `out`, or a file for each person where the format holds only one."""
    suffix = out.suffix.lower()
    if suffix == ".csv":
        markers.write_csv(poses, out)
        return [out]
    tracks = tracks_of(poses)
    if suffix == ".glb":
        from . import gltf

        gltf.write_glb(tracks, out)
        return [out]
    files = []
    for track in tracks:
        files.append(out.with_suffix(f".person{track.id}{suffix}" if len(tracks) > 1 else suffix))
        if suffix == ".bvh":
            style = "exact" if options.exact else "rigid" if options.rigid else "fixed"
            bvh.write_bvh(track, files[-1], style=style, skeleton=options.skeleton or "unity")
        elif suffix == ".mot" or options.markers == "opensim":
            raise ExportError("it is not written yet")
        else:
            (markers.write_trc if suffix == ".trc" else markers.write_c3d)(track, files[-1])
    return files
