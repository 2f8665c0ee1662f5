"""Puts the files that a camera cut one recording into back together."""

from collections.abc import Collection, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

from ..config.camera import Camera
from ..config.errors import InputError
from .chapter_names import Chapter, Naming, chapter_of
from .continuity import clocks_continue, is_one_stream, pictures_continue

_TRANSPORT_SUFFIXES = {".mts", ".m2ts", ".ts"}
_MOST_LISTED = 20


@dataclass(frozen=True)
class Chapters:
    """One camera's video, which is usually a single file."""

    files: tuple[Path, ...]
    camera: Camera | None = None
    """Its calibration tells whether pixels that are not square are to be stretched."""

    def parts(self) -> list[tuple[Path, ...]]:
        """What is opened in turn: a file, or all the pieces of a transport stream."""
        parts = [self.files[:1]]
        for file, later in pairwise(self.files):
            joinable = later.suffix.lower() in _TRANSPORT_SUFFIXES and "|" not in str(later.absolute())
            if joinable and is_one_stream(file, later):
                parts[-1] += (later,)
            else:
                parts.append((later,))
        return parts


def one_recording(files: Sequence[Path], where: str, chosen: bool = False) -> tuple[Path, ...]:
    """The files in order. Raises InputError, which begins with `where`, unless they are all of one recording.

    Files that the user has `chosen` by a pattern are joined unless something speaks against it.
    """
    recordings: list[list[Chapter]] = []
    for chapter in sorted(map(chapter_of, files), key=lambda chapter: (chapter.series, chapter.number)):
        last = recordings[-1][-1] if recordings else None
        if last and _follows(last, chapter, chosen):
            recordings[-1].append(chapter)
        elif last and last.series == chapter.series and last.naming is Naming.CHAPTERS and last.number < chapter.number:
            raise InputError(f"{where} lacks the chapter between {last.path.name} and {chapter.path.name}")
        else:
            recordings.append([chapter])
    if len(recordings) > 1:
        names = sorted(" + ".join(chapter.path.name for chapter in recording) for recording in recordings)
        raise InputError(
            f"{where} holds {len(names)} separate recordings: {', '.join(names[:_MOST_LISTED])}"
            f"{', ...' * (len(names) > _MOST_LISTED)}. Name one in the studio file, or move the others away. "
            "If they are one recording, call them part1, part2 and so on"
        )
    return tuple(chapter.path for chapter in recordings[0])


def with_later_chapters(file: Path, taken: Collection[Path] = ()) -> tuple[Path, ...]:
    """If the file begins a recording, all of that recording. Those that are `taken` belong to other cameras."""
    found = [first := chapter_of(file)]
    if first.naming is Naming.NUMBERED:
        return (file,)
    series: dict[int, Chapter] = {}
    with suppress(OSError):
        beside = (chapter_of(path) for path in file.parent.iterdir() if path.suffix.lower() == file.suffix.lower())
        series = {other.number: other for other in beside if other.series == first.series and other.path not in taken}
    if (earlier := series.get(first.number - 1)) and _follows(earlier, first):
        return (file,)
    while (later := series.get(found[-1].number + 1)) and _follows(found[-1], later):
        found.append(later)
    return tuple(chapter.path for chapter in found)


def _follows(chapter: Chapter, later: Chapter, chosen: bool = False) -> bool:
    if later.series != chapter.series or later.number != chapter.number + 1:
        return False
    if chapter.naming is Naming.CHAPTERS:
        return True
    if (by_clocks := clocks_continue(chapter.path, later.path)) is not None:
        return by_clocks
    return chosen or pictures_continue(chapter.path, later.path)
