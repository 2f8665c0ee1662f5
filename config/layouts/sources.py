"""Finds each camera's pictures in a folder, and its empty room."""

import fnmatch
import glob
import re
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

from ..text import natural_key
from .folders import Entry, Folder, is_media, is_picture, is_video, name_of, shapes_of, stem
from .names import BOARD, EMPTY_ROOM, may_say_masks, says_pictures, without_kind

_NUMBER_PATTERNS = ("*", "*[0-9]", "[0-9]*")
"""What may stand for a number in a pattern, plainest first."""


@dataclass(frozen=True)
class Source:
    path: Path
    """A file or a folder."""
    pattern: str = ""
    """Which of the folder's files, if not all."""
    pictures: int = 0
    """How many; 0 for video."""

    def seen_from(self, take: Path) -> str:
        """As a studio file in that folder would give it."""
        path = (self.path.relative_to(take) if self.path.is_relative_to(take) else self.path).as_posix()
        return f"{glob.escape(path)}/{self.pattern}" if self.pattern else path


def all_entries(folder: Folder) -> dict[str, Entry]:
    """The subfolders and videos by name, but for the empty room's. A video goes before a folder of its name."""
    listed = sorted((*folder.subfolders, *folder.videos), key=lambda entry: natural_key(entry.name))
    return {name_of(entry): entry for entry in listed if not EMPTY_ROOM.search(Path(entry.name).stem)}


def camera_entries(folder: Folder) -> dict[str, Entry]:
    """As `all_entries`, without those that are another's masks."""
    found = all_entries(folder)
    pictured = {without_kind(name) for name, entry in found.items() if not may_say_masks(name) and has_frames(entry)}
    return {
        name: entry
        for name, entry in found.items()
        if not (may_say_masks(name) and without_kind(name) in pictured - {""})
    }


def has_frames(entry: Entry) -> bool:
    return isinstance(entry, Path) or frames_folder(entry).holds(is_media)


def is_frame(name: str) -> bool:
    """Whether a file in a camera's folder is of the take, and not of the empty room or a board."""
    return is_media(name) and not EMPTY_ROOM.search(stem(name)) and not BOARD.search(stem(name))


def frames_folder(camera: Folder) -> Folder:
    """A camera's folder, or if that holds no frames, its `images/` or its `masks/`."""
    if camera.holds(is_frame):
        return camera
    inner = (sub for test in (says_pictures, may_say_masks) for sub in camera.subfolders if test(sub.name))
    return next((sub for sub in inner if sub.holds(is_frame)), camera)


def source_of(entry: Entry) -> Source:
    """A folder's one clip, or else the folder: it holds pictures, or a recording in chapters."""
    if isinstance(entry, Path):
        return Source(entry)
    folder = frames_folder(entry)
    names = folder.names(is_frame)
    videos = folder.names(lambda name: is_frame(name) and is_video(name))
    pictures = len(names) - len(videos)
    if len(videos) == 1 and pictures <= 1:
        return Source(folder.path / videos[0])
    return Source(folder.path / names[0] if len(names) == 1 else folder.path, pictures=pictures)


def sequence_among(folder: Folder, names: list[str]) -> Source | None:
    """The longest sequence among some of a folder's files, if a pattern can tell it from all the others."""
    forms: Counter[str] = Counter()
    shapes = Counter(shapes_of(names))
    for shape, count in shapes.items():
        forms[re.sub("0+", "0", shape)] += count
    if not forms:
        return None
    form = max(forms, key=lambda form: (forms[form], is_video(form), -len(form), form))
    own = [shape for shape in shapes if re.sub("0+", "0", shape) == form]
    count = forms[form] * is_picture(form)
    if forms[form] == 1:
        return Source(folder.path / names[shapes_of(names).index(own[0])], pictures=count)
    patterns = [glob.escape(form).replace("0", number) for number in _NUMBER_PATTERNS]
    patterns += [glob.escape(own[0]).replace("0", "[0-9]")]
    others = folder.names(lambda shape: is_media(shape) and shape not in own)
    fitting = (p for p in patterns if len(fnmatch.filter(own, p)) == len(own))
    pattern = next((p for p in fitting if not fnmatch.filter(set(shapes_of(others)), p)), None)
    return Source(folder.path, pattern, count) if pattern else None


def empty_room_of(entry: Entry, footage: Folder) -> Source | None:
    """In a camera's folder, or beside its video and named after it."""
    folder = entry if isinstance(entry, Folder) else footage
    found = folder.paths(lambda name: is_media(name) and EMPTY_ROOM.search(stem(name)))
    own = (path for path in found if folder is entry or EMPTY_ROOM.sub("", path.stem) == name_of(entry))
    return next(map(Source, own), None)
