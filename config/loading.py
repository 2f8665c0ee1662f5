"""Turns a studio file, or a bare folder, into a Studio."""

import re
from collections.abc import Iterable
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np

from .calibration import read_calibration
from .camera import Camera
from .errors import InputError
from .schema import CameraSection, StudioFile, read_studio_file
from .space import MAX_CAMERAS
from .studio import PICTURE_SUFFIXES, VIDEO_SUFFIXES, Feed, Segmenting, Studio, is_live
from .text import loose_name, natural_key

METRES_PER_UNIT = {"m": 1.0, "cm": 0.01, "mm": 0.001}
WORLD_FROM_FILE = {  # Turns about X that bring each `up` to +Z.
    "+z": np.eye(3),
    "-z": np.diag([1.0, -1, -1]),
    "+y": np.array([[1.0, 0, 0], [0, 0, -1], [0, 1, 0]]),
    "-y": np.array([[1.0, 0, 0], [0, 0, 1], [0, -1, 0]]),
}
_CALIBRATION_SUFFIXES = frozenset({".toml", ".xml", ".cal", ".txt"})


def load_studio(take: Path) -> Studio:
    """Loads a studio file, a folder that holds `studio.yaml`, or a bare folder. No picture is opened."""
    if not take.exists():
        raise InputError(f"{take}: no such file or folder")
    if take.is_dir():
        path = next((file for file in _entries(take) if file.name.lower() in ("studio.yaml", "studio.yml")), take)
    else:
        path = take
    folder = path if path.is_dir() else path.parent
    settings = StudioFile.model_validate({}) if path.is_dir() else read_studio_file(path)
    sections = settings.cameras or _discover_cameras(folder, settings)
    if len(sections) > MAX_CAMERAS:
        raise InputError(f"{path}: a studio takes at most {MAX_CAMERAS} cameras, and this has {len(sections)}")
    if settings.min_views and settings.min_views > len(sections):
        raise InputError(f"{path}: min_views is {settings.min_views}, but there are {len(sections)} cameras")

    read = cache(read_calibration)
    feeds = []
    for name, section in sections.items():
        if not (file := section.calibration or settings.calibration):
            raise InputError(f"{path}: camera {name} has no `calibration`, and neither has the studio")
        file = folder / _with_slashes(file)
        camera = _camera_named(name, read(file), file, alone=section.calibration is not None)
        camera = camera.in_world(METRES_PER_UNIT[settings.units], WORLD_FROM_FILE[settings.up])
        camera = replace(camera, name=name, size=camera.size or section.size)
        feeds.append(_feed(camera, folder, section, settings))
    return Studio(tuple(feeds), settings.fps, settings.min_views, settings.gpus, settings.deadline_ms / 1000)


def _feed(camera: Camera, folder: Path, section: CameraSection, settings: StudioFile) -> Feed:
    source = section.masks or section.video or ""
    if section.video and source.isdecimal() and not (folder / source).exists():
        source = f"/dev/video{source}"
    chosen = section.segmenting or settings.segmenting
    return Feed(
        camera,
        folder,
        re.sub(r"\s", "%20", source) if is_live(source) else _with_slashes(source),
        segmenting=None if section.masks else Segmenting(**chosen.model_dump()) if chosen else Segmenting(),
        background=section.background and _with_slashes(section.background),
        offset=section.offset,
        options=section.options,
        remote=section.remote,
    )


def _with_slashes(path: str) -> str:
    path = path.replace("\\", "/")
    return str(Path(path).expanduser()) if path.startswith("~/") else path


def _matching(name: str, cameras: Iterable[Camera]) -> list[Camera]:
    loosely = [camera for camera in cameras if loose_name(camera.name) == loose_name(name)]
    return [camera for camera in loosely if camera.name == name] or loosely


def _camera_named(name: str, cameras: list[Camera], file: Path, alone: bool) -> Camera:
    found = cameras if alone and len(cameras) == 1 else _matching(name, cameras)
    if len(found) != 1:
        listed = ", ".join(camera.name for camera in cameras[:20])
        raise InputError(f"{file}: has {len(found) or 'no'} cameras named {name}; its cameras are {listed}")
    return found[0]


def _entries(folder: Path) -> list[Path]:
    try:
        entries = [entry for entry in folder.iterdir() if not entry.name.startswith(".")]
    except OSError as error:
        raise InputError(f"{folder}: cannot list this folder: {error.strerror}") from None
    return sorted(entries, key=lambda entry: natural_key(entry.name))


def _calibrations_in(folder: Path) -> list[Path]:
    return [file for file in _entries(folder) if file.suffix.lower() in _CALIBRATION_SUFFIXES]


def _discover_cameras(folder: Path, settings: StudioFile) -> dict[str, CameraSection]:
    """The subfolders and videos that a calibration names, or that have a calibration of their own."""
    sources = {
        entry.name if entry.is_dir() else entry.stem: entry
        for entry in _entries(folder)
        if entry.is_dir() or entry.suffix.lower() in VIDEO_SUFFIXES
    }
    files = [folder / _with_slashes(settings.calibration)] if settings.calibration else _calibrations_in(folder)
    own = {}
    for name, source in sources.items():
        beside = [file for file in files if loose_name(file.name.split(".")[0]) == loose_name(name)]
        within = [f for f in _calibrations_in(source) if f.suffix.lower() != ".txt"] if source.is_dir() else []
        if len(found := beside or within) == 1:
            own[name] = found[0]
    if len(own) < 2 or settings.calibration:
        rig, cameras = _rig_among(files, folder)
        own = {name: rig for name in sources if _matching(name, cameras)}
        strays = [name for name, source in sources.items() if name not in own and _looks_like_camera(source, own)]
        if strays or not own:
            raise InputError(
                f"{rig}: has no camera named {', '.join(strays) or 'like any subfolder or video beside it'}; "
                f"its cameras are {', '.join(camera.name for camera in cameras[:20])}"
            )
    return {
        name: CameraSection.model_construct(masks=sources[name].name, calibration=str(file.absolute()))
        for name, file in own.items()
    }


def _looks_like_camera(source: Path, cameras: Iterable[str]) -> bool:
    """Whether it is named as the cameras are but for its number, and has frames."""

    def letters(name: str) -> str:
        return "".join(filter(str.isalpha, name.casefold()))

    has_frames = source.is_file() or any(file.suffix.lower() in PICTURE_SUFFIXES for file in _entries(source))
    return has_frames and letters(source.stem) in map(letters, cameras)


def _rig_among(files: list[Path], folder: Path) -> tuple[Path, list[Camera]]:
    """The one file that calibrates a rig. Notes and settings may lie beside it."""
    rigs, errors = {}, []
    for file in sorted(files, key=lambda file: "calib" not in file.name.lower()):
        try:
            rigs[file] = read_calibration(file)
        except InputError as error:
            if len(files) == 1 or "calib" in file.name.lower() or file.suffix.lower() == ".toml":
                errors.append(error)
    if len(rigs) > 1:
        raise InputError(
            f"{folder}: holds several calibrations ({', '.join(file.name for file in rigs)}); "
            "name one in a studio.yaml, as `calibration: FILE`"
        )
    if not rigs:
        raise (
            errors[0]
            if errors
            else InputError(
                f"{folder}: no calibration found. A take needs a studio.yaml, or a calibration file "
                "(such as calibration.toml) beside a subfolder or video for each camera"
            )
        )
    return rigs.popitem()
