"""Turns a studio file, or a bare folder, into a Studio."""

import os
import re
from dataclasses import dataclass, replace
from pathlib import Path

from .camera import Camera
from .discovery import Discovery, discover_cameras, entries
from .errors import InputError
from .files import with_slashes
from .layouts.names import is_studio_file
from .rig_loading import load_rig
from .schema import CameraSection, StudioFile, read_studio_file
from .space import MAX_CAMERAS
from .studio import WEBCAM_PREFIX, Feed, Segmenting, Studio, is_live


@dataclass(frozen=True)
class LoadedTake:
    """A studio, and the choices about it that only its pictures can settle."""

    studio: Studio
    """With any masks that lie beside its pictures."""
    without_masks: Studio | None = None
    """With the pictures in their place, if there are such masks."""
    doubtful: bool = False
    """The masks' names could as well be those of colour pictures."""
    bare: bool = True
    """It is no project, so the pictures might be the better masks."""
    rate_from: Path | None = None
    """A video whose rate its pictures have, where nothing states theirs."""


def load_studio(take: Path) -> Studio:
    """Loads a studio file, a folder that holds `studio.yaml`, a bare folder or a project. No picture is opened."""
    return load_take(take).studio


def load_take(take: Path) -> LoadedTake:
    path = studio_file_of(take)
    folder = path if path.is_dir() else path.parent
    settings = StudioFile.model_construct() if path.is_dir() else read_studio_file(path)
    rig = folder / with_slashes(settings.calibration) if settings.calibration else None
    if settings.cameras:
        return LoadedTake(_studio(settings, settings.cameras, rig, path))

    found = discover_cameras(folder, rig)
    studio = _studio(settings, _sections(found), found.rig, path)
    has_rate = "fps" in settings.model_fields_set
    studio = replace(
        studio,
        feeds=tuple(
            replace(feed, offset=own.offset, frame_times=own.frame_times)
            for feed, own in zip(studio.feeds, found.cameras.values(), strict=True)
        ),
        fps=studio.fps if has_rate else found.fps or studio.fps,
        notes=(*filter(None, [found.recognised]), *found.notes, *_masks_passed_over(found), *studio.notes),
    )
    loaded = LoadedTake(studio, bare=not found.recognised, rate_from=None if has_rate or found.fps else found.video)
    wants_colour = settings.segmenting or settings.network
    return loaded if wants_colour else _with_masks(loaded, found)


def _sections(found: Discovery) -> dict[str, CameraSection]:
    return {
        name: CameraSection.model_construct(
            masks=camera.footage.pictures.seen_from(found.take),
            background=camera.background and camera.background.seen_from(found.take),
            calibration=camera.calibration and str(camera.calibration),
        )
        for name, camera in found.cameras.items()
    }


def _masks_passed_over(found: Discovery) -> list[str]:
    unused = [camera.footage.passed_over for camera in found.cameras.values() if camera.footage.passed_over]
    return [f"warning: not using masks such as {masks.seen_from(found.take)}: {why}" for masks, why in unused[:1]]


def _with_masks(loaded: LoadedTake, found: Discovery) -> LoadedTake:
    masks = {name: camera.footage.masks for name, camera in found.cameras.items() if camera.footage.masks}
    if not masks:
        return loaded
    sources, studio = {name: own.source.seen_from(found.take) for name, own in masks.items()}, loaded.studio
    feeds = tuple(
        replace(feed, source=source, segmenting=None, background=None, network=False, maybe_colour=False)
        if (source := sources.get(feed.camera.name))
        else feed
        for feed in studio.feeds
    )
    note = f"using the masks beside the pictures, such as {next(iter(sources.values()))}"
    if lacking := [name for name in found.cameras if name not in masks]:
        note += f"; there are none for {', '.join(lacking)}"
    place = int(bool(found.recognised))
    notes = (*studio.notes[:place], note, *studio.notes[place:])
    doubtful = not any(own.certain for own in masks.values())
    return replace(loaded, studio=replace(studio, feeds=feeds, notes=notes), without_masks=studio, doubtful=doubtful)


def _studio(settings: StudioFile, sections: dict[str, CameraSection], rig: Path | None, path: Path) -> Studio:
    """`path` is the studio file, or the folder that has none."""
    if len(sections) > MAX_CAMERAS:
        raise InputError(f"{path}: a studio takes at most {MAX_CAMERAS} cameras, and this has {len(sections)}")
    if settings.min_views and settings.min_views > len(sections):
        raise InputError(f"{path}: min_views is {settings.min_views}, but there are {len(sections)} cameras")

    folder = path if path.is_dir() else path.parent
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


def source_of(section: CameraSection, folder: Path) -> str:
    """As a Feed has it. A file or folder goes before a webcam of its name."""
    source = section.masks or section.video or ""
    is_number = bool(section.video) and source.isdecimal()
    if is_number or source.lower().startswith(WEBCAM_PREFIX):
        if os.path.lexists(folder / source):
            return source if is_number else f"./{source}"
        return WEBCAM_PREFIX + (source if is_number else source[len(WEBCAM_PREFIX) :].strip())
    return re.sub(r"\s", "%20", source) if is_live(source) else with_slashes(source)


def studio_file_of(take: Path) -> Path:
    """The file itself, or that of a folder, or else the folder."""
    if not take.exists():
        raise InputError(f"{take}: no such file or folder")
    return next((file for file in entries(take) if is_studio_file(file.name)), take) if take.is_dir() else take


def _feed(camera: Camera, folder: Path, section: CameraSection, settings: StudioFile) -> Feed:
    chosen = section.segmenting or settings.segmenting
    segmenting = Segmenting(**chosen.model_dump()) if chosen else Segmenting()
    is_mask = bool(section.masks and settings.cameras)
    network = settings.network if section.network is None else section.network
    return Feed(
        camera,
        folder,
        source_of(section, folder),
        segmenting=None if is_mask else segmenting,
        background=section.background and with_slashes(section.background),
        offset=section.start + section.offset,
        options=section.options,
        remote=section.remote,
        network=False if is_mask or (chosen and network is None) else network,
        own_segmenting=chosen is not None,
        labels=settings.labels if section.labels is None else section.labels,
        own_offset="offset" in section.model_fields_set,
    )
