"""Turns a studio file, or a bare folder, into a Studio."""

import re
from dataclasses import replace
from pathlib import Path

from .camera import Camera
from .discovery import discover_cameras, entries
from .errors import InputError
from .files import with_slashes
from .rig_loading import load_rig
from .schema import CameraSection, StudioFile, read_studio_file
from .space import MAX_CAMERAS
from .studio import Feed, Segmenting, Studio, is_live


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
    rig = folder / with_slashes(settings.calibration) if settings.calibration else None
    sections, rig = (settings.cameras, rig) if settings.cameras else discover_cameras(folder, rig)
    if len(sections) > MAX_CAMERAS:
        raise InputError(f"{path}: a studio takes at most {MAX_CAMERAS} cameras, and this has {len(sections)}")
    if settings.min_views and settings.min_views > len(sections):
        raise InputError(f"{path}: min_views is {settings.min_views}, but there are {len(sections)} cameras")

    loaded = load_rig(settings, sections, rig, path)
    feeds = [
        replace(_feed(camera, folder, section, settings), calibrated_as=place, maybe_colour=not settings.cameras)
        for camera, section, place in zip(loaded.cameras, sections.values(), loaded.calibrated_as, strict=True)
    ]
    return Studio(
        tuple(feeds),
        settings.fps,
        settings.min_views,
        settings.gpus,
        settings.deadline_ms / 1000,
        loaded.units,
        loaded.up,
        loaded.notes,
        up_from="studio" if settings.up else "cameras" if loaded.up_is_clear else "nowhere",
        corrections="off" if settings.correct is False else "on",
    )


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
        re.sub(r"\s", "%20", source) if is_live(source) else with_slashes(source),
        segmenting=None if is_mask else segmenting,
        background=section.background and with_slashes(section.background),
        offset=section.offset,
        options=section.options,
        remote=section.remote,
        network=False if is_mask or (chosen and network is None) else network,
        own_segmenting=chosen is not None,
        labels=settings.labels if section.labels is None else section.labels,
        own_offset="offset" in section.model_fields_set,
    )
