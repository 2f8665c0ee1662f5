"""The cameras that a program pushes frames for: a take's, a calibration file's, or its own matrices."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import yaml

from ..capture.recording import is_recording
from ..capture.takes import open_studio
from ..config import world
from ..config.calibration import open_calibration
from ..config.calibration.values import camera_from_parts, camera_from_projection
from ..config.camera import Camera
from ..config.discovery import entries
from ..config.errors import InputError
from ..config.layouts.names import is_studio_file
from ..config.loading import load_studio
from ..config.rig_loading import load_rig
from ..config.schema import CameraSection, StudioFile, read_studio_file
from ..config.space import MAX_CAMERAS
from ..config.studio import Feed, Segmenting, Studio
from ..config.text import read_text
from .arguments import AnyPath, one_of, path_of

AnyRig = AnyPath | Mapping[str, Any]
_NEEDED_PARTS, _OTHER_PARTS = ("matrix", "rotation", "translation"), ("distortion", "size", "fisheye")


def studio_of(rig: AnyRig, units: str | None, up: str | None) -> Studio:
    units = None if units is None else one_of(units, "units", world.METRES_PER_UNIT)
    up = None if up is None else one_of(up, "up", world.WORLD_FROM_FILE)
    if isinstance(rig, Mapping):
        studio = _of_matrices(rig, units or "m", up or "+z")
    else:
        studio = _of_path(path_of(rig, "a rig that is no dict of cameras"), units, up)
    if not 0 < len(studio.feeds) <= MAX_CAMERAS:
        raise InputError(f"a rig takes 1 to {MAX_CAMERAS} cameras, and this has {len(studio.feeds)}")
    if studio.up_from == "nowhere":
        raise InputError(
            f"{rig}: the calibration does not show which way is up. Give `up`, or level it with "
            "`hullcap calibrate TAKE --refine`"
        )
    return replace(studio, corrections="off")


def _of_path(path: Path, units: str | None, up: str | None) -> Studio:
    if not path.exists():
        raise InputError(f"{path}: no such file or folder")
    file = next((file for file in entries(path) if is_studio_file(file.name)), path) if path.is_dir() else path
    if is_recording(path):
        _refuse_world(path, units, up)
        return open_studio(path)
    if file.is_file() and _is_studio_file(file):
        _refuse_world(file, units, up)
        return _of_studio_file(file)
    settings = StudioFile.model_construct(units=units, up=up)
    if path.is_file():
        return _of_calibration(path, settings, path)
    try:
        studio = open_studio(path)
    except InputError as no_take:
        with suppress(InputError):
            return _of_calibration(path, settings, path)
        raise no_take from None
    _refuse_world(path, units, up)
    return studio


def _is_studio_file(file: Path) -> bool:
    """A calibration may be YAML too, but has neither of the keys of which a studio file needs one."""
    if is_studio_file(file.name):
        return True
    with suppress(yaml.YAMLError, RecursionError):
        top = file.suffix.lower() in (".yaml", ".yml") and yaml.load(read_text(file, "rig"), yaml.BaseLoader)
        return isinstance(top, dict) and bool(top.keys() & {"cameras", "calibration", "units", "up"})
    return False


def _of_studio_file(file: Path) -> Studio:
    """One that lists no cameras, and has no pictures beside it, stands for all those of its calibration."""
    settings = read_studio_file(file)
    try:
        return load_studio(file)
    except InputError:
        if settings.cameras or not settings.calibration:
            raise
    return _of_calibration(file.parent / settings.calibration, settings, file)


def _refuse_world(path: Path, units: str | None, up: str | None) -> None:
    if units or up:
        raise InputError(f"{path}: `units` and `up` go with a calibration; a take has them in its studio file")


def _of_calibration(calibration: Path, settings: StudioFile, path: Path) -> Studio:
    sections = {camera.name: CameraSection.model_construct() for camera in open_calibration(calibration).cameras}
    rig = load_rig(settings, sections, calibration, path)
    chosen = settings.segmenting and Segmenting(**settings.segmenting.model_dump())
    network = False if chosen and settings.network is None else settings.network
    wishes = {"segmenting": chosen or Segmenting(), "own_segmenting": bool(chosen), "network": network}
    return Studio(
        tuple(Feed(camera, Path(), "", labels=settings.labels, **wishes) for camera in rig.cameras),
        settings.fps,
        settings.min_views,
        settings.gpus,
        units=rig.units,
        up=rig.up,
        notes=rig.notes,
        up_from="studio" if settings.up else "cameras" if rig.up_is_clear else "nowhere",
    )


def _of_matrices(rig: Mapping[str, Any], units: str, up: str) -> Studio:
    metres, turn = world.METRES_PER_UNIT[units], world.WORLD_FROM_FILE[up]
    cameras = [_camera(name, given).in_world(metres, turn) for name, given in rig.items()]
    if cameras and world.scene_is_behind(cameras):
        raise InputError(
            "the scene lies behind the cameras. Give them as OpenCV does: "
            "x_camera = rotation @ x_world + translation, with x right, y down and z ahead"
        )
    return Studio(tuple(Feed(camera, Path(), "") for camera in cameras), units=units, up=up, up_from="studio")


def _camera(name: object, given: Any) -> Camera:
    if not isinstance(name, str) or not name or not name.isprintable():
        raise InputError(f"a camera's name must be text, not {name!r:.60}")
    if isinstance(given, Mapping) and not {*_NEEDED_PARTS} <= given.keys() <= {*_NEEDED_PARTS, *_OTHER_PARTS}:
        raise InputError(
            f"camera {name} has {', '.join(map(str, given))}; "
            f"it needs {', '.join(_NEEDED_PARTS)}, and may have {', '.join(_OTHER_PARTS)}"
        )
    try:
        return camera_from_parts(name, **given) if isinstance(given, Mapping) else camera_from_projection(name, given)
    except ValueError as error:
        raise InputError(f"camera {error}") from None
