"""FreeMoCap: freemocap_data/recording_sessions/SESSION/RECORDING/synchronized_videos."""

from pathlib import Path

from ..text import natural_key
from .folders import Folder
from .names import SYNCHRONIZED_VIDEOS
from .project import Project
from .rigs import HOW_TO_NAME, NoCalibration, Rig, nearest_rig, read_rig

BESIDE_VIDEOS = ("annotated_videos", "output_data")
"""A recording's other folders."""
_SESSIONS = "recording_sessions"
_ENDING = "camera_calibration.toml"
_LAST_SUCCESSFUL = Path("logs_info_and_settings", "last_successful_calibration.toml")
_LEVELS = 3


def recognise(recording: Folder) -> Project | None:
    videos = recording.subfolder(SYNCHRONIZED_VIDEOS)
    if not videos:
        return None
    return Project("a FreeMoCap recording", recording, [videos], lambda: _rig(recording), in_order=True)


def _calibrations(folder: Folder) -> list[Path]:
    return folder.paths(lambda name: name.endswith(_ENDING))


def _rig(recording: Folder) -> Rig:
    """Its own, or its session's, or the last that FreeMoCap made."""
    if own := _calibrations(recording):
        named = [file for file in own if file.name == f"{recording.name}_{_ENDING}"]
        newest = max(own, key=lambda file: file.stat().st_mtime_ns)
        why = f"the newest of {len(own)}; name another {HOW_TO_NAME}" if len(own) > 1 else ""
        return read_rig(named[0]) if named else read_rig(newest, why)
    try:
        return nearest_rig(recording, 1)
    except NoCalibration:
        pass
    borrowed = f"the recording has none of its own; if the cameras have moved, name another {HOW_TO_NAME}"
    siblings = recording.parent.subfolders if recording.parent.name != _SESSIONS else []
    session = [
        file for sibling in siblings if sibling.subfolder(SYNCHRONIZED_VIDEOS) for file in _calibrations(sibling)
    ]
    earlier = [file for file in session if natural_key(file.parent.name) < natural_key(recording.name)]
    last = [file for above in recording.upwards(_LEVELS) if (file := above.path / _LAST_SUCCESSFUL).is_file()]
    if found := earlier[-1:] or session or last:  # Recordings are named by the time of day.
        return read_rig(found[0], borrowed)
    raise NoCalibration(
        f"{recording.path}: no calibration found for this FreeMoCap recording. "
        f"Copy its *_{_ENDING} into this folder, or name one {HOW_TO_NAME}"
    )
