"""The videos of a folder that has no calibration yet."""

from pathlib import Path

import numpy as np

from ..config.camera import Camera
from ..config.errors import InputError
from ..config.layouts import caliscope
from ..config.layouts.folders import entries, is_picture, is_video
from ..config.layouts.names import BOARD, EMPTY_ROOM, SYNCHRONIZED_VIDEOS, is_camera_name, may_say_masks, without_kind
from ..config.studio import Feed
from ..config.text import as_text

_SUBFOLDERS = ("images", "videos", SYNCHRONIZED_VIDEOS)
"""Where projects keep their cameras. The one with the most is taken, and videos before as many folders of images."""


def list_footage(folder: Path, of_board: bool = False) -> list[Feed]:
    """A feed for each video or camera's subfolder, there or where a project has them. Its camera has only a name.

    Where a camera's subfolder holds several videos, those named like `board` or `calib` are taken if `of_board`, and
    are passed over if not.
    """
    listed = entries(folder)
    feeds = _feeds_among(listed, of_board)
    inner = [entry for name in _SUBFOLDERS for entry in listed if entry.name.lower() == name]
    for place in filter(Path.is_dir, [*inner, folder / caliscope.EXTRINSIC]):
        found = _feeds_among(entries(place), of_board)
        if len(found) > len(feeds) or (len(found) == len(feeds) and place.name.lower() != "images"):
            feeds = found
    if not feeds:
        raise InputError(f"{folder}: holds no video or folder of pictures; it needs one for each camera")
    names = [feed.camera.name for feed in feeds]
    if twice := next((name for name in names if names.count(name) > 1), None):
        raise InputError(f"{folder}: holds several clips named {twice}; it needs one for each camera")
    return feeds


def _is_video(path: Path) -> bool:
    return is_video(path.name) and path.is_file()


def _name(path: Path) -> str:
    return path.name if path.is_dir() else path.stem


def _without_masks(listed: list[Path]) -> list[Path]:
    """Leaves out the masks of a camera that has pictures too."""
    clips = {entry: _name(entry) for entry in listed if entry.is_dir() or _is_video(entry)}
    pictured = {without_kind(name) for name in clips.values() if not may_say_masks(name)} - {""}
    return [entry for entry, name in clips.items() if not (may_say_masks(name) and without_kind(name) in pictured)]


def _feeds_among(listed: list[Path], of_board: bool) -> list[Feed]:
    feeds, empty = [], [entry for entry in listed if EMPTY_ROOM.search(_name(entry))]
    for entry in _without_masks(listed):
        if entry in empty:
            continue
        name, inside = _name(entry), entries(entry) if entry.is_dir() else []
        source = _clip_in(entry, inside, of_board) if entry.is_dir() else entry
        if source is None:
            continue
        rooms = [path for path in inside if EMPTY_ROOM.search(path.stem)]
        rooms += [path for path in empty if EMPTY_ROOM.sub("", _name(path)) == name]
        rooms = [path for path in rooms if path.is_dir() or _is_video(path) or is_picture(path.name)]
        feeds.append(
            Feed(
                Camera(as_text(name), np.eye(3), np.eye(3), np.zeros(3)),
                entry.parent,
                source.relative_to(entry.parent).as_posix(),
                background=rooms[0].relative_to(entry.parent).as_posix() if rooms else None,
            )
        )
    return feeds


def _clip_in(folder: Path, inside: list[Path], of_board: bool) -> Path | None:
    """A camera's one video, or its folder of pictures or of chapters."""
    inside = [path for path in inside if not EMPTY_ROOM.search(path.stem)]
    videos, pictures = list(filter(_is_video, inside)), sum(is_picture(path.name) for path in inside)
    videos = [path for path in videos if not may_say_masks(path.stem)] or videos
    videos = [path for path in videos if bool(BOARD.search(path.stem)) == of_board] or videos
    if len(videos) == 1 and pictures <= 1:
        return videos[0]
    return folder if pictures or (videos and is_camera_name(folder.name)) else None
