"""Pose2Sim: a trial has Config.toml and videos/. Its calibration/ lies beside them, or in the session above."""

import tomllib
from contextlib import suppress

from ..errors import InputError
from ..text import read_text
from .folders import Folder
from .project import Project
from .rigs import calibration_folders, nearest_rig

_CONFIG = "Config.toml"
_LEVELS = 2
"""A session may have a folder for each participant, and the trials in those."""
_LEAST_FPS, _MOST_FPS = 0.1, 1000


def recognise(trial: Folder) -> Project | None:
    videos = trial.subfolder("videos")
    configured = [folder for folder in trial.upwards(_LEVELS) if folder.holds(lambda name: name == _CONFIG)]
    beside_calibration = (sub for folder in trial.upwards(1) for sub in calibration_folders(folder))
    places = [trial, *beside_calibration]
    if not videos or not (configured or any(sub.holds(_is_own_calibration) for sub in places)):
        return None
    fps = next(filter(None, map(_frame_rate, configured)), None)
    return Project(
        "a Pose2Sim trial",
        trial,
        [videos],
        lambda: nearest_rig(trial, _LEVELS, newest_toml=True),
        in_order=True,
        fps=fps,
    )


def _is_own_calibration(name: str) -> bool:
    return name.startswith("Calib") and name.endswith((".toml", ".qca.txt"))


def _frame_rate(folder: Folder) -> float | None:
    """None for `auto`, and where the settings cannot be read: only folders of pictures need it."""
    with suppress(InputError, ValueError, KeyError, TypeError, RecursionError):
        rate = tomllib.loads(read_text(folder.path / _CONFIG, "Pose2Sim configuration"))["project"]["frame_rate"]
        return float(rate) if _LEAST_FPS <= rate <= _MOST_FPS else None
    return None
