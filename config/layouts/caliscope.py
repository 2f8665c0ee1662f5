"""Caliscope: WORKSPACE/recordings/NAME/cam_N.mp4, which older versions call port_N.mp4."""

import re
from contextlib import suppress
from pathlib import Path

from ..errors import InputError
from .folders import Folder
from .project import Project
from .rigs import NoCalibration, Rig, first_rig, nearest_rig

EXTRINSIC = Path("calibration", "extrinsic")
_VIDEO = re.compile(r"(?i)(cam|port)_\d+\.\w+")
_CAMERAS, _OLD_CAMERAS = "camera_array.toml", "config.toml"
_IN_WORKSPACE = (EXTRINSIC / "capture_volume" / _CAMERAS, Path(_CAMERAS), Path(_OLD_CAMERAS))
_LEVELS = 2


def recognise(recording: Folder) -> Project | None:
    if not any(_VIDEO.fullmatch(video.name) for video in recording.videos):
        return None
    workspace = next(filter(is_workspace, recording.upwards(_LEVELS)), None)
    snapshots = [file for sub in recording.subfolders for file in sub.paths(_lists_cameras)]
    if not workspace and not snapshots:
        return None
    return Project(
        "a Caliscope recording", recording, [recording], lambda: _rig(recording, workspace or recording, snapshots)
    )


def _lists_cameras(name: str) -> bool:
    """By its exact name. Where a disk ignores case, asking it for config.toml finds Pose2Sim's Config.toml too."""
    return name in (_CAMERAS, _OLD_CAMERAS)


def is_workspace(folder: Folder) -> bool:
    return folder.holds(_lists_cameras) or (folder.path / EXTRINSIC).is_dir()


def _rig(recording: Folder, workspace: Folder, snapshots: list[Path]) -> Rig:
    """The workspace's, or the copy that a tracker left in the recording, or else any other that is near."""
    try:
        rig = first_rig([*(workspace.path / file for file in _IN_WORKSPACE), *snapshots])
    except InputError:
        with suppress(NoCalibration):  # Other programs have a config.toml too.
            return nearest_rig(recording, _LEVELS)
        raise
    return rig or nearest_rig(recording, _LEVELS)
