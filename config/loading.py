"""Turns a studio file, or a bare folder, into a Studio."""

import re
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np

from .calibration import read_calibration
from .camera import Camera
from .discovery import discover_cameras, entries
from .errors import InputError
from .pairing import pair
from .schema import CameraSection, StudioFile, read_studio_file
from .space import MAX_CAMERAS
from .studio import Feed, Segmenting, Studio, is_live
from .world import METRES_PER_UNIT, WORLD_FROM_FILE, check_in_front, guess_units, guess_up


def load_studio(take: Path) -> Studio:
    """Loads a studio file, a folder that holds `studio.yaml`, or a bare folder. No picture is opened."""
    if not take.exists():
        raise InputError(f"{take}: no such file or folder")
    named = (
        (file for file in entries(take) if file.name.lower() in ("studio.yaml", "studio.yml")) if take.is_dir() else ()
    )
    path = next(iter(named), take)
    folder = path if path.is_dir() else path.parent
    settings = StudioFile.model_construct() if path.is_dir() else read_studio_file(path)
    rig = folder / _with_slashes(settings.calibration) if settings.calibration else None
    sections, rig = (settings.cameras, rig) if settings.cameras else discover_cameras(folder, rig)
    if len(sections) > MAX_CAMERAS:
        raise InputError(f"{path}: a studio takes at most {MAX_CAMERAS} cameras, and this has {len(sections)}")
    if settings.min_views and settings.min_views > len(sections):
        raise InputError(f"{path}: min_views is {settings.min_views}, but there are {len(sections)} cameras")

    found = _calibrated(sections, rig, folder, path)
    cameras = [camera for camera, _ in found.values()]
    if settings.mirrored:
        cameras = [replace(c, rotation=c.rotation * np.array([1, -1, -1]), translation=-c.translation) for c in cameras]
    check_in_front([replace(camera, name=name) for name, camera in zip(found, cameras, strict=True)])
    units = settings.units or guess_units(cameras)
    up, clear = (settings.up, True) if settings.up else guess_up(cameras, METRES_PER_UNIT[units])
    feeds = []
    for (name, section), camera in zip(sections.items(), cameras, strict=True):
        camera = camera.in_world(METRES_PER_UNIT[units], WORLD_FROM_FILE[up])
        feed = _feed(replace(camera, name=name, size=camera.size or section.size), folder, section, settings)
        feeds.append(replace(feed, calibrated_as=found[name][1], maybe_colour=not settings.cameras))
    guesses = [f"`{key}: {value}`" for key, value in (("units", units), ("up", up)) if not getattr(settings, key)]
    notes = (f"guessed {' and '.join(guesses)} from the calibration",) if guesses else ()
    return Studio(
        tuple(feeds),
        settings.fps,
        settings.min_views,
        settings.gpus,
        settings.deadline_ms / 1000,
        units,
        up,
        notes,
        up_from="studio" if settings.up else "cameras" if clear else "nowhere",
        corrections="off" if settings.correct is False else "on",
    )


def _calibrated(
    sections: dict[str, CameraSection], rig: Path | None, folder: Path, path: Path
) -> dict[str, tuple[Camera, str]]:
    """Each camera as its file has it, and where that is."""
    files = {name: folder / _with_slashes(s.calibration) if s.calibration else rig for name, s in sections.items()}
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


def _feed(camera: Camera, folder: Path, section: CameraSection, settings: StudioFile) -> Feed:
    source = section.masks or section.video or ""
    if section.video and source.isdecimal() and not (folder / source).exists():
        source = f"/dev/video{source}"
    chosen = section.segmenting or settings.segmenting
    segmenting = Segmenting(**chosen.model_dump()) if chosen else Segmenting()
    is_mask = bool(section.masks and settings.cameras)
    network = settings.network if section.network is None else section.network
    return Feed(
        camera,
        folder,
        re.sub(r"\s", "%20", source) if is_live(source) else _with_slashes(source),
        segmenting=None if is_mask else segmenting,
        background=section.background and _with_slashes(section.background),
        offset=section.offset,
        options=section.options,
        remote=section.remote,
        network=False if is_mask or (chosen and network is None) else network,
        own_segmenting=chosen is not None,
        own_offset="offset" in section.model_fields_set,
    )


def _with_slashes(path: str) -> str:
    path = path.replace("\\", "/")
    return str(Path(path).expanduser()) if path.startswith("~/") else path
