"""Folders, each listed once. A camera's can hold very many files, and a Path is slow to make."""

import os
import re
from collections.abc import Callable
from contextlib import suppress
from functools import cached_property
from pathlib import Path

from ..errors import InputError
from ..studio import PICTURE_SUFFIXES, VIDEO_SUFFIXES
from ..text import natural_key

_HIDDEN = (".", "__MACOSX")
_PICTURES, _VIDEOS = tuple(PICTURE_SUFFIXES), tuple(VIDEO_SUFFIXES)
_DIGITS = "0123456789"
_STAND_INS = "".join(chr(0xD800 + int(digit)) for digit in _DIGITS)
"""Keep the digits of a suffix such as `.mp4`. No name holds these characters."""
_TO_STAND_INS = str.maketrans(_DIGITS, _STAND_INS)
_TO_SHAPE = str.maketrans(_DIGITS + _STAND_INS, "0" * len(_DIGITS) + _DIGITS)
_SUFFIX_WITH_DIGITS = re.compile(
    r"\.(?i:{})(?=/|$)".format("|".join(suffix[1:] for suffix in (*_PICTURES, *_VIDEOS) if not suffix[1:].isalpha()))
)


def entries(folder: Path) -> list[Path]:
    """In natural order, without the hidden ones."""
    try:
        names = [name for name in os.listdir(folder) if not name.startswith(_HIDDEN)]  # noqa: PTH208
    except OSError as error:
        raise InputError(f"{folder}: cannot list this folder: {error.strerror}") from None
    return [folder / name for name in sorted(names, key=natural_key)]


def is_picture(name: str) -> bool:
    return name.lower().endswith(_PICTURES)


def is_video(name: str) -> bool:
    return name.lower().endswith(_VIDEOS)


def is_media(name: str) -> bool:
    return is_picture(name) or is_video(name)


def stem(name: str) -> str:
    return name.rpartition(".")[0]


def shapes_of(names: list[str]) -> list[str]:
    """The names with every digit a zero, but for a suffix's. A sequence of any length has only a few shapes."""
    joined = _SUFFIX_WITH_DIGITS.sub(lambda suffix: suffix[0].translate(_TO_STAND_INS), "/".join(names))
    return joined.translate(_TO_SHAPE).split("/") if names else []


class Folder:
    """One that cannot be listed is empty, so that a search may pass through it."""

    def __init__(self, path: Path, parent: "Folder | None" = None) -> None:
        self.path, self.name, self._parent = path, path.name, parent

    @cached_property
    def _listing(self) -> tuple[list[str], list[str]]:
        files, folders = [], []
        with suppress(OSError), os.scandir(self.path) as found:
            for entry in found:
                if not entry.name.startswith(_HIDDEN):
                    try:
                        (folders if entry.is_dir() else files).append(entry.name)
                    except OSError:  # A link that cannot be followed.
                        files.append(entry.name)
        return files, folders

    @cached_property
    def _shapes(self) -> tuple[list[str], set[str]]:
        shapes = shapes_of(self._listing[0])
        return shapes, set(shapes)

    @cached_property
    def subfolders(self) -> list["Folder"]:
        return [Folder(self.path / name, self) for name in sorted(self._listing[1], key=natural_key)]

    @cached_property
    def parent(self) -> "Folder":
        return self._parent or Folder(self.path.parent)

    @cached_property
    def videos(self) -> list[Path]:
        return self.paths(is_video)

    def names(self, test: Callable[[str], object]) -> list[str]:
        """Of the files that pass a test, in no order. The test sees only their shapes."""
        shapes, distinct = self._shapes
        passing = set(filter(test, distinct))
        return (
            [name for name, shape in zip(self._listing[0], shapes, strict=True) if shape in passing] if passing else []
        )

    def paths(self, test: Callable[[str], object]) -> list[Path]:
        """As `names`, in natural order."""
        return [self.path / name for name in sorted(self.names(test), key=natural_key)]

    def holds(self, test: Callable[[str], object]) -> bool:
        return any(map(test, self._shapes[1]))

    def subfolder(self, name: str) -> "Folder | None":
        """By its name in any case."""
        return next((folder for folder in self.subfolders if folder.name.lower() == name), None)

    def upwards(self, levels: int) -> list["Folder"]:
        """Itself and so many of the folders above it, nearest first."""
        return [self, *(self.parent.upwards(levels - 1) if levels and self.path != self.path.parent else ())]


Entry = Folder | Path
"""What a camera recorded: a folder, or a video."""


def name_of(entry: Entry) -> str:
    return entry.name if isinstance(entry, Folder) else entry.stem


def path_of(entry: Entry) -> Path:
    return entry.path if isinstance(entry, Folder) else entry
