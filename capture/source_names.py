"""Tells a source's video from its pictures by the files' names. The volume worker needs it, so it has no OpenCV."""

import glob
from collections.abc import Collection, Iterable, Iterator
from itertools import islice
from pathlib import Path

from ..config.layouts.names import BOARD, EMPTY_ROOM
from ..config.studio import PICTURE_SUFFIXES, VIDEO_SUFFIXES, Feed

_GLANCE = 500  # So many of a folder's names tell whether it is one of pictures.


def has_video(feed: Feed) -> bool:
    """Whether its source is a video, in one file or in several. No file is opened."""
    if Path(feed.source).suffix.lower() in VIDEO_SUFFIXES:
        return True
    return not feed.live and bool(videos_among(list(islice(names_in(feed, feed.source), _GLANCE))))


def names_in(feed: Feed, source: str) -> Iterator[str]:
    pattern = glob.escape(source) + "/*" if (feed.folder / source).is_dir() else source
    return glob.iglob(pattern, root_dir=feed.folder)  # noqa: PTH207 (Path.glob takes no absolute pattern)


def ending_in(suffixes: Collection[str], names: Iterable[str]) -> list[str]:
    return [name for name in names if name[name.rfind(".") :].lower() in suffixes]


def _is_aside(stem: str) -> bool:
    return bool(EMPTY_ROOM.search(stem) or BOARD.search(stem))


def videos_among(names: list[str]) -> list[str]:
    """The videos that are the take. There are none if it is the pictures: those that are no thumbnails or stills."""
    if not (videos := ending_in(VIDEO_SUFFIXES, names)):
        return []
    pictures, stems = ending_in(PICTURE_SUFFIXES, names), {Path(name).stem for name in videos}
    videos = [name for name in videos if not _is_aside(Path(name).stem)] or ([] if pictures else videos)
    frames = (stem for name in pictures if (stem := Path(name).stem) not in stems and not _is_aside(stem))
    return videos if len(list(islice(frames, len(videos)))) < len(videos) else []
