"""The videos of a folder that has no calibration yet."""

import re
from pathlib import Path

import numpy as np

from ..config.camera import Camera
from ..config.discovery import entries
from ..config.errors import InputError
from ..config.studio import PICTURE_SUFFIXES, VIDEO_SUFFIXES, Feed

_EMPTY_ROOM = re.compile(r"(?i)(^|[-_ .])(background|empty|bg)$")
_BOARD = re.compile("(?i)board|calib")
_SUBFOLDER = "videos"


def list_footage(folder: Path, of_board: bool = False) -> list[Feed]:
    """A feed for each video or camera's subfolder, there or in `videos/`. Its camera has only a name.

    Where a camera's subfolder holds several videos, those named like `board` or `calib` are taken if `of_board`, and
    are passed over if not.
    """
    listed = entries(folder)
    feeds = _feeds_among(listed, of_board)
    for inner in (entry for entry in listed if entry.is_dir() and entry.name.lower() == _SUBFOLDER):
        feeds = max(_feeds_among(entries(inner), of_board), feeds, key=len)
    if not feeds:
        raise InputError(f"{folder}: holds no video or folder of pictures; it needs one for each camera")
    names = [feed.camera.name for feed in feeds]
    if twice := next((name for name in names if names.count(name) > 1), None):
        raise InputError(f"{folder}: holds several clips named {twice}; it needs one for each camera")
    return feeds


def video_files(feeds: list[Feed]) -> dict[str, Path]:
    """By camera, leaving out those that have pictures."""
    return {feed.camera.name: path for feed in feeds if _is_video(path := feed.folder / feed.source)}


def _is_video(path: Path) -> bool:
    return path.suffix.lower() in VIDEO_SUFFIXES and path.is_file()


def _is_picture(path: Path) -> bool:
    return path.suffix.lower() in PICTURE_SUFFIXES


def _name(path: Path) -> str:
    return path.name if path.is_dir() else path.stem


def _feeds_among(listed: list[Path], of_board: bool) -> list[Feed]:
    feeds, empty = [], [entry for entry in listed if _EMPTY_ROOM.search(_name(entry))]
    for entry in listed:
        if entry in empty or not (entry.is_dir() or _is_video(entry)):
            continue
        name, inside = _name(entry), entries(entry) if entry.is_dir() else []
        source = _clip_in(entry, inside, of_board) if entry.is_dir() else entry
        if source is None:
            continue
        rooms = [path for path in inside if _EMPTY_ROOM.search(path.stem)]
        rooms += [path for path in empty if _EMPTY_ROOM.sub("", _name(path)) == name]
        rooms = [path for path in rooms if path.is_dir() or _is_video(path) or _is_picture(path)]
        feeds.append(
            Feed(
                Camera(name, np.eye(3), np.eye(3), np.zeros(3)),
                entry.parent,
                str(source.relative_to(entry.parent)),
                background=str(rooms[0].relative_to(entry.parent)) if rooms else None,
            )
        )
    return feeds


def _clip_in(folder: Path, inside: list[Path], of_board: bool) -> Path | None:
    """A camera's one video, or its folder of pictures."""
    inside = [path for path in inside if not _EMPTY_ROOM.search(path.stem)]
    videos, pictures = list(filter(_is_video, inside)), sum(map(_is_picture, inside))
    videos = [path for path in videos if bool(_BOARD.search(path.stem)) == of_board] or videos
    if len(videos) == 1 and pictures <= 1:
        return videos[0]
    return folder if pictures else None
