"""Recognises a recording's folder, and finds those that lie below a session's."""

from collections.abc import Sequence
from dataclasses import replace

from ..camera import Camera
from ..text import loose_name
from . import caliscope, easymocap, freemocap, plain, pose2sim
from .folders import Entry, Folder
from .names import CAMERA, SHORT_NUMBER, SYNCHRONIZED_VIDEOS, is_camera_name, is_studio_file
from .project import Project
from .rigs import possible_calibrations
from .sources import camera_entries, frames_folder, has_frames

MAX_DEPTH = 4
"""From a folder that holds FreeMoCap's data folder down to a recording."""
MAX_FOLDERS = 5000
"""A search of something that is no project ends soon."""
_PROGRAMS = (freemocap, easymocap, pose2sim, caliscope, plain)


def recognise(folder: Folder) -> Project | None:
    """The project that this is a recording of. The folder of a recording's videos stands for the recording."""
    if folder.name in freemocap.BESIDE_VIDEOS:
        return freemocap.recognise(folder.parent)
    if folder.name.lower() == SYNCHRONIZED_VIDEOS or plain.is_footage_name(folder.name):
        project = _recognise(folder.parent)
        if project and folder.path in [footage.path for footage in project.footage]:
            return replace(project, footage=[folder])
    return _recognise(folder)


def _recognise(folder: Folder) -> Project | None:
    return next(filter(None, (program.recognise(folder) for program in _PROGRAMS)), None)


def holds_several_cameras(entry: Entry, cameras: Sequence[Camera] = ()) -> bool:
    """Whether a folder's videos are of different cameras, and so not the chapters of one."""
    if not isinstance(entry, Folder) or is_camera_name(entry.name):
        return False
    stems = [video.stem for video in frames_folder(entry).videos]
    numbers = {int(found[1]) for stem in stems if (found := CAMERA.search(stem))}
    known = {loose_name(camera.name) for camera in cameras if not camera.name.isdecimal()}
    known |= {loose_name(camera.name) for camera in cameras if all(map(SHORT_NUMBER.fullmatch, stems))}
    if loose_name(entry.name) in known:
        return False
    return max(len(numbers), len(known & set(map(loose_name, stems)))) >= plain.LEAST_CAMERAS


def recordings_below(top: Folder, cameras: Sequence[Camera] = ()) -> list[Folder]:
    """In order of their paths, without the clips that were filmed to calibrate, unless there are no others."""
    found, boards, pending = [], [], [(sub, 1) for sub in reversed(top.subfolders)]
    for _ in range(MAX_FOLDERS):
        if not pending:
            break
        folder, depth = pending.pop()
        if "calib" in folder.name.lower():
            boards += [folder] if freemocap.recognise(folder) else []
        elif _is_recording(folder, cameras):
            found.append(folder)
        elif depth < MAX_DEPTH:
            pending += [(sub, depth + 1) for sub in reversed(folder.subfolders)]
    return found or boards


def _is_recording(folder: Folder, cameras: Sequence[Camera]) -> bool:
    if folder.holds(is_studio_file):
        return True
    if project := _recognise(folder):
        return any(map(plain.holds_cameras, project.footage))
    filled = {name: entry for name, entry in camera_entries(folder).items() if has_frames(entry)}
    filled = [name for name, entry in filled.items() if not holds_several_cameras(entry, cameras)]
    known = {loose_name(camera.name) for camera in cameras}
    named = [name for name in filled if CAMERA.search(name) or loose_name(name) in known]
    if len(filled) < plain.LEAST_CAMERAS or CAMERA.search(folder.name):
        return False
    return len(named) >= plain.LEAST_CAMERAS or bool(possible_calibrations(folder))
