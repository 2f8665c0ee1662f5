"""Chooses a calibration among a folder's files."""

import re
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

from ..calibration import is_first_of_its_kind, open_calibration
from ..calibration.unread import describe_any_in
from ..camera import Camera
from ..errors import InputError
from .folders import Folder, is_media
from .names import SYNCHRONIZED_VIDEOS

HOW_TO_NAME = "in a studio.yaml, as `calibration: FILE`"
_SETTINGS = re.compile(r"(?i)(config.*|charuco|project_settings)\.toml")
_SURE_SUFFIXES = (".toml", ".cal")
_EXPORTED_SUFFIXES = (".json", ".txt")  # Beside another calibration, these are mostly its copies for other programs.
_RIG_NAMES = ("calib", "intri", "camera_array", "transforms")


class Rig(NamedTuple):
    path: Path
    cameras: list[Camera]
    why: str = ""
    """Why this one, where the user might expect another."""
    unposed: tuple[str, ...] = ()
    """The cameras that it lists, but has not placed."""


class NoCalibration(InputError):
    """There is none here, so one may be sought elsewhere."""


def read_rig(path: Path, why: str = "") -> Rig:
    calibration = open_calibration(path)
    return Rig(path, calibration.cameras, why, calibration.unposed)


def is_rig_name(name: str) -> bool:
    return not is_media(name) and any(word in name.lower() for word in _RIG_NAMES)


def possible_calibrations(folder: Folder) -> list[Path]:
    return list(filter(is_first_of_its_kind, folder.paths(lambda name: not is_media(name))))


def calibration_folders(folder: Folder) -> list[Folder]:
    return [sub for sub in folder.subfolders if "calib" in sub.name.lower()]


def rig_among(files: list[Path], folders: list[Folder], take: Path) -> Rig:
    """The one file that calibrates a rig. Notes and settings may lie beside it."""
    rigs, errors = {}, []
    for file in sorted(files, key=lambda file: "calib" not in file.name.lower()):
        try:
            rigs[file] = read_rig(file)
        except InputError as error:
            if len(files) == 1 or "calib" in file.name.lower() or file.suffix.lower() in _SURE_SUFFIXES:
                errors.append(error)
    if len(rigs) > 1 and all(len(rig.cameras) == 1 for rig in rigs.values()):
        return Rig(take, [camera for rig in rigs.values() for camera in rig.cameras])
    for suffix in _EXPORTED_SUFFIXES:
        rigs = {file: rig for file, rig in rigs.items() if file.suffix.lower() != suffix} or rigs
    if len(rigs) > 1:
        names = ", ".join(file.name for file in rigs)
        raise InputError(f"{take}: holds several calibrations ({names}); name one {HOW_TO_NAME}")
    if rigs:
        return rigs.popitem()[1]
    if errors:
        raise errors[0]
    if len(folders) == 1:
        return read_rig(folders[0].path)
    raise NoCalibration(
        describe_any_in(take)
        or f"{take}: no calibration found. A take needs a studio.yaml, or a calibration file "
        "(such as calibration.toml) beside a subfolder or video for each camera"
    )


def nearest_rig(folder: Folder, levels: int, newest_toml: bool = False) -> Rig:
    """In a folder or its `calibration/`, or else so many levels above, where a file must be named as a calibration."""
    for above in folder.upwards(levels):
        failure = None
        for place in (above, *calibration_folders(above)):
            if place is not above and place.subfolder(SYNCHRONIZED_VIDEOS):
                continue  # That is another recording.
            files = [file for file in possible_calibrations(place) if not _SETTINGS.fullmatch(file.name)]
            named = [file for file in files if is_rig_name(file.name)]
            files = named if place is above and above is not folder else files
            try:
                return (_newest_toml(files) if newest_toml else None) or rig_among(files, [], place.path)
            except NoCalibration:
                continue
            except InputError as error:
                if named or len(files) > 1 or files[0].suffix.lower() in _SURE_SUFFIXES:  # Else it is a note.
                    failure = error
        if failure:
            raise failure
    places = (folder, *calibration_folders(folder))
    raise NoCalibration(
        next(filter(None, (describe_any_in(place.path) for place in places)), None)
        or f"{folder.path}: no calibration found, here, in a calibration/ folder or above. "
        f"Finish calibrating, or name one {HOW_TO_NAME}"
    )


def _newest_toml(files: list[Path]) -> Rig | None:
    tomls = [file for file in files if file.suffix.lower() == ".toml"]
    tomls = [file for file in tomls if "calib" in file.name.lower()] or tomls
    if len(tomls) < 2:
        return first_rig(tomls)
    tomls.sort(key=lambda file: file.stat().st_mtime_ns)
    return read_rig(tomls[-1], f"the newest of {len(tomls)}; name another {HOW_TO_NAME}")


def first_rig(files: Iterable[Path]) -> Rig | None:
    """The first that can be read. If none can, raises the first one's error."""
    errors = []
    for file in filter(Path.is_file, files):
        try:
            return read_rig(file, f"an earlier choice failed: {errors[0]}" if errors else "")
        except InputError as error:
            errors.append(error)
    if errors:
        raise errors[0]
    return None
