"""Writes poses in the format that a file's name asks for."""

from collections.abc import Iterable
from pathlib import Path
from tempfile import SpooledTemporaryFile

from ..protocol.messages import Pose
from . import bvh, c3d, gltf, joint_angles, markers, opensim
from .options import ExportOptions, lack_of_rotations
from .segments import check_segments
from .tracks import MAX_SLOTS, ExportError, Track, Tracks
from .virtual_markers import with_virtual_markers

MAX_FRAMES = {".c3d": c3d.MAX_FRAMES}
"""For the formats that cannot count to MAX_SLOTS."""
_SPOOL_BYTES = 1 << 25  # Beyond this, the tracks wait on disk.


def write_files(poses: Iterable[Pose], out: Path, options: ExportOptions) -> list[Path]:
    """Returns `out`, or a file for each person where the format holds only one, and any that go with them."""
    suffix = out.suffix.lower()
    if suffix == ".csv":
        markers.write_csv(poses, out)
        return [out]
    if lack := lack_of_rotations(suffix, options.markers):
        poses = _with_rotations(poses, lack)
    with SpooledTemporaryFile(_SPOOL_BYTES, dir=str(out.parent)) as spool:
        tracks = Tracks(poses, spool, MAX_FRAMES.get(suffix, MAX_SLOTS))
        if suffix == ".glb":
            gltf.write_glb(tracks, out, options.skeleton or "unity")
            return [out]
        # No name holds a track, so that each is gone before the next is made.
        return [file for index in range(len(tracks)) for file in _write(tracks[index], out, len(tracks) > 1, options)]


def _with_rotations(poses: Iterable[Pose], lack: str) -> Iterable[Pose]:
    for pose in poses:
        if any(person.valid and not person.rotations for person in pose.people):
            raise ExportError(lack)
        yield pose


def _write(track: Track, out: Path, one_of_several: bool, options: ExportOptions) -> list[Path]:
    suffix, set_ups = out.suffix.lower(), []
    path = out.with_suffix(f".person{track.id}{suffix}" if one_of_several else suffix)
    if suffix == ".mot" or options.markers == "opensim":
        check_segments(track)
    if options.markers == "opensim":
        set_ups = opensim.write_set_ups(track, path) if suffix == ".trc" else []
        track = with_virtual_markers(track)
    if suffix == ".bvh":
        style = "exact" if options.exact else "rigid" if options.rigid else "fixed"
        bvh.write_bvh(track, path, style=style, skeleton=options.skeleton or "unity")
    elif suffix == ".mot":
        joint_angles.write_mot(track, path)
    elif suffix == ".trc":
        markers.write_trc(track, path, gaps=not set_ups)  # Inverse kinematics fails at a frame with no marker.
    else:
        c3d.write_c3d(track, path)
    return [path, *set_ups]
