"""Reads a pose file to a motion."""

from collections.abc import Callable
from pathlib import Path

from ..config.errors import InputError
from ..export.pose_files import read_poses
from .arguments import AnyPath, path_of
from .motion import Motion
from .notes import NoteLog
from .store import PoseStore


def load(path: AnyPath) -> Motion:
    """The motion in a .jsonl from `--out`, a live studio's take or `Motion.export`. Raises InputError."""
    file, log = path_of(path, "the pose file"), NoteLog()
    if file.suffix.lower() == ".hullcap":
        raise InputError(f"{file}: a recording holds silhouettes, and no poses; give it to `hullcap.process`")
    store = stored(file, log.tell)
    if not store.times:
        raise InputError(f"{file}: it holds no poses")
    return Motion(store, log.notes, pose_file=file)


def stored(file: Path, tell: Callable[[str], None]) -> PoseStore:
    store = PoseStore()
    for pose in read_poses(file, tell):
        store.add(pose)
    return store
