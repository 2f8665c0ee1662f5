"""A studio's cameras, from their calibration files into the output world."""

from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import NamedTuple

from . import world
from .calibration import Calibration, open_calibration
from .camera import Camera
from .errors import InputError
from .files import with_slashes
from .pairing import pair, pair_by_name
from .schema import CameraSection, StudioFile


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


class _Found(NamedTuple):
    camera: Camera
    """As its file has it."""
    file: Path
    calibration: Calibration


def load_rig(settings: StudioFile, sections: dict[str, CameraSection], rig: Path | None, path: Path) -> LoadedRig:
    """`rig` is the calibration of the cameras that have none of their own, and `path` the studio file or its folder."""
    found = _calibrated(sections, rig, path if path.is_dir() else path.parent, path)
    cameras = [_framed(each.camera, name, sections[name], settings) for name, each in found.items()]
    cameras, axes_notes = _facing_the_scene(cameras, settings)
    usual = {each.calibration.units for each in found.values()}
    units = settings.units or world.guess_units(cameras, usual.pop() if len(usual) == 1 else None)
    metres, upright = world.METRES_PER_UNIT[units], [camera.upright() for camera in cameras]
    up, clear = (settings.up, True) if settings.up else world.guess_up(upright, metres)
    cameras = [camera.in_world(metres, world.WORLD_FROM_FILE[up]) for camera in cameras]
    guesses = [f"`{key}: {value}`" for key, value in (("units", units), ("up", up)) if not getattr(settings, key)]
    notes = [f"guessed {' and '.join(guesses)} from the calibration"] if guesses else []
    notes += axes_notes + _crop_notes(cameras, sections, settings)
    for file, unposed in {each.file: each.calibration.unposed for each in found.values()}.items():
        notes += [f"{file.name} has no pose for camera {', '.join(unposed)}, which is left out"] if unposed else []
    places = [f"{each.camera.name} in {each.file.name}" for each in found.values()]
    return LoadedRig(cameras, places, units, up, clear, tuple(notes))


def _framed(camera: Camera, name: str, section: CameraSection, settings: StudioFile) -> Camera:
    """With what the studio file says of its pictures."""
    spans = camera.crop in ("width", "height")  # Its file gives only an angle of view, which is the pictures' own.
    crop = camera.crop if spans else section.crop or settings.crop or camera.crop
    camera = replace(camera, name=name, size=camera.size or section.size, crop=crop)
    return camera.upright() if (settings.turned if section.turned is None else section.turned) else camera


def _crop_notes(cameras: list[Camera], sections: dict[str, CameraSection], settings: StudioFile) -> list[str]:
    notes = []
    if names := [c.name for c in cameras if c.crop == "window" and not (sections[c.name].crop or settings.crop)]:
        notes.append(
            f"a picture from {', '.join(names)} that is smaller than the sensor is taken as the sensor's middle; "
            "`crop: none` says that it is scaled"
        )
    if names := [camera.name for camera in cameras if camera.crop != "none" and not camera.size]:
        notes.append(
            f"guessed the size before cropping of {', '.join(names)} from the lens; a camera's `size` gives it"
        )
    return notes


def _facing_the_scene(cameras: list[Camera], settings: StudioFile) -> tuple[list[Camera], list[str]]:
    """In OpenCV's axes and a right-handed world; and a note if that took a guess."""
    keys, notes = [], []
    if settings.camera_axes == "opengl":
        cameras, keys = list(map(world.from_opengl_axes, cameras)), ["`camera_axes: opengl`"]
    if settings.mirrored:
        cameras, keys = list(map(world.from_mirrored_world, cameras)), [*keys, "`mirrored: true`"]
    if not keys and not settings.camera_axes and world.seems_opengl(cameras):
        cameras = list(map(world.from_opengl_axes, cameras))
        notes.append(
            "guessed `camera_axes: opengl`, as in Blender, since the scene would lie behind every camera. "
            "A left-handed world looks the same, and then the views will disagree"
        )
    if world.scene_is_behind(cameras):
        raise world.behind_error(cameras, keys)
    return cameras, notes


def _calibrated(sections: dict[str, CameraSection], rig: Path | None, folder: Path, path: Path) -> dict[str, _Found]:
    files = {name: folder / with_slashes(s.calibration) if s.calibration else rig for name, s in sections.items()}
    read, found = cache(open_calibration), {}
    for name, file in files.items():
        if not file:
            raise InputError(f"{path}: camera {name} has no `calibration`, and neither has the studio")
        calibration, sharing = read(file), [other for other in files if files[other] == file]
        cameras = calibration.cameras
        camera = cameras[0] if len(cameras) == len(sharing) == 1 else pair(sharing, cameras).get(name)
        if len(sharing) > 1 and name in _without_pose(sharing, calibration):
            raise InputError(f"{file}: camera {name} has no pose. Finish its extrinsic calibration, or leave it out")
        if not camera:
            listed = ", ".join(" ".join(camera.name.split()) for camera in cameras[:20])
            raise InputError(f"{file}: has no camera named {name}, or more than one; its cameras are {listed}")
        found[name] = _Found(camera, file, calibration)
    return found


def _without_pose(names: list[str], calibration: Calibration) -> list[str]:
    """Those of a take's cameras that the calibration names, but has not placed."""
    if not calibration.unposed:
        return []
    unposed = [replace(calibration.cameras[0], name=name) for name in calibration.unposed]
    paired = pair_by_name(names, [*calibration.cameras, *unposed])
    return [name for name, camera in paired.items() if camera in unposed] if len(paired) == len(names) else []
