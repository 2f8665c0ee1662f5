"""A studio's cameras, from their calibration files into the output world."""

from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from .calibration import read_calibration
from .camera import Camera
from .errors import InputError
from .files import with_slashes
from .pairing import pair
from .schema import CameraSection, StudioFile
from .world import METRES_PER_UNIT, WORLD_FROM_FILE, check_in_front, guess_units, guess_up


class LoadedRig(NamedTuple):
    cameras: list[Camera]
    """In the order of the sections, and named as they are."""
    calibrated_as: list[str]
    """Each one's name in its calibration, and that file's."""
    units: str
    up: str
    up_is_clear: bool
    notes: tuple[str, ...]
    """What was guessed, for the user."""


def load_rig(settings: StudioFile, sections: dict[str, CameraSection], rig: Path | None, path: Path) -> LoadedRig:
    """`rig` is the calibration of the cameras that have none of their own, and `path` the studio file or its folder."""
    found = _calibrated(sections, rig, path if path.is_dir() else path.parent, path)
    cameras = [replace(c, name=name, size=c.size or sections[name].size) for name, (c, _) in found.items()]
    if settings.mirrored:
        cameras = [replace(c, rotation=c.rotation * np.array([1, -1, -1]), translation=-c.translation) for c in cameras]
    check_in_front(cameras)
    units = settings.units or guess_units(cameras)
    up, clear = (settings.up, True) if settings.up else guess_up(cameras, METRES_PER_UNIT[units])
    cameras = [camera.in_world(METRES_PER_UNIT[units], WORLD_FROM_FILE[up]) for camera in cameras]
    guesses = [f"`{key}: {value}`" for key, value in (("units", units), ("up", up)) if not getattr(settings, key)]
    notes = (f"guessed {' and '.join(guesses)} from the calibration",) if guesses else ()
    return LoadedRig(cameras, [place for _, place in found.values()], units, up, clear, notes)


def _calibrated(
    sections: dict[str, CameraSection], rig: Path | None, folder: Path, path: Path
) -> dict[str, tuple[Camera, str]]:
    """Each camera as its file has it, and where that is."""
    files = {name: folder / with_slashes(s.calibration) if s.calibration else rig for name, s in sections.items()}
    read, found = cache(read_calibration), {}
    for name, file in files.items():
        if not file:
            raise InputError(f"{path}: camera {name} has no `calibration`, and neither has the studio")
        cameras, sharing = read(file), [other for other in files if files[other] == file]
        camera = cameras[0] if len(cameras) == len(sharing) == 1 else pair(sharing, cameras).get(name)
        if not camera:
            listed = ", ".join(camera.name for camera in cameras[:20]) or "none"
            raise InputError(f"{file}: has no camera named {name}, or more than one; its cameras are {listed}")
        found[name] = camera, f"{camera.name} in {file.name}"
    return found
