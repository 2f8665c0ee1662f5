"""Finds each camera's files in a take, and decides which pictures show the same moment."""

import math
import os
import re
from collections import Counter
from collections.abc import Collection, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import pairwise
from pathlib import Path

from ..config.errors import InputError
from ..config.studio import PICTURE_SUFFIXES, Feed, Studio, is_live
from ..config.text import natural_key
from .chapters import Chapters, one_recording, with_later_chapters
from .source_names import ending_in, has_video, names_in, videos_among


@dataclass(frozen=True)
class Pictures:
    """One camera's part of a take."""

    files: Sequence[str | None]
    """None where other cameras have a picture and this one has not."""
    times: Sequence[float]
    period: float


@dataclass(frozen=True)
class Listing:
    clips: list[Pictures | Chapters]
    """For each camera, its pictures or its video."""
    notes: list[str]
    """What was joined or left out, for the user."""

    @property
    def frames(self) -> int | None:
        """The take's length, where that is known without opening a video."""
        lengths = [len(clip.files) if isinstance(clip, Pictures) else 0 for clip in self.clips]
        return min(lengths) or None


def list_take(studio: Studio) -> Listing:
    taken = _named_files(studio.feeds)
    found = [find_files(feed, feed.source, taken) for feed in studio.feeds]
    sequences = {index: files for index, files in enumerate(found) if isinstance(files, list)}
    numbered = dict(zip(sequences, _number(list(sequences.values())), strict=True))
    first = max((min(files) for files in numbered.values()), default=0)
    last = min((max(files) for files in numbered.values()), default=0)
    numbers = sorted({number for files in numbered.values() for number in files if first <= number <= last})
    period = 1 / studio.fps
    step = math.gcd(*(b - a for a, b in pairwise(numbers))) or 1  # Pictures 0, 5, 10 follow one another.
    times = [(number - first) // step / studio.fps for number in numbers]

    clips: list[Pictures | Chapters] = []
    left, notes = [], []
    for index, source in enumerate(found):
        if isinstance(source, Chapters):
            clips.append(source)
            if len(source.files) > 1:
                names = " + ".join(file.name for file in source.files)
                notes.append(f"camera {studio.feeds[index].camera.name}: playing {names} as one recording")
            continue
        clips.append(Pictures([numbered[index].get(number) for number in numbers], times, period))
        if unused := sum(not first <= number <= last for number in numbered[index]):
            left.append(f"{unused} of {studio.feeds[index].camera.name}")
    note = f"the cameras have unequal frame counts: using the {len(numbers)} that overlap, leaving "
    return Listing(clips, [*notes, note + ", ".join(left)] if left else notes)


def list_alone(feed: Feed, source: str, fps: float) -> Pictures | Chapters:
    """One of a camera's clips, without regard to the other cameras."""
    return list_take(Studio((replace(feed, source=source),), fps)).clips[0]


def find_files(feed: Feed, source: str, taken: Collection[Path] = ()) -> list[str] | Chapters:
    """A clip's pictures in numeric order, or its video. Files that are `taken` are no later chapters of it."""
    if is_live(source):
        raise InputError(f"camera {feed.camera.name} is live, so it cannot be replayed; use `hullcap serve`")
    path = feed.folder / source
    if path.is_file() and path.suffix.lower() in PICTURE_SUFFIXES:
        return [str(path)]
    if path.is_file():
        return Chapters(with_later_chapters(path, taken), feed.camera)
    matches = list(names_in(feed, source))
    if videos := [feed.folder / name for name in videos_among(matches)]:
        where = f"camera {feed.camera.name}: {path}"
        return Chapters(one_recording(videos, where, chosen=not path.is_dir()), feed.camera)
    files = ending_in(PICTURE_SUFFIXES, matches)
    if not files:
        problem = "holds no pictures or video" if path.is_dir() else "matches no picture or video"
        could_be_webcam = not path.exists() and not set(source) & set("./\\*")
        hint = "; for a webcam, write `video: 'camera:NAME'`" if could_be_webcam and feed.segmenting else ""
        raise InputError(f"camera {feed.camera.name} has no frames: {path} {problem}{hint}")
    if path.is_dir():  # A preview or a background may lie among the frames, under a name of another form.
        forms = [re.sub(r"\d+", "#", name) for name in files]
        usual, count = Counter(forms).most_common(1)[0]
        files = [name for name, form in zip(files, forms, strict=True) if form == usual or 2 * count <= len(files)]
    folder = str(feed.folder)
    return [os.path.join(folder, name) for name in sorted(files, key=natural_key)]  # noqa: PTH118 (speed)


def list_videos(feeds: Sequence[Feed]) -> dict[str, Chapters]:
    """By camera, leaving out those that have pictures, and those whose files are not on this host."""
    videos, taken = {}, _named_files(feeds)
    for feed in filter(has_video, feeds):
        with suppress(InputError):
            if isinstance(found := find_files(feed, feed.source, taken), Chapters):
                videos[feed.camera.name] = found
    return videos


def _named_files(feeds: Sequence[Feed]) -> set[Path]:
    return {feed.folder / source for feed in feeds for source in (feed.source, feed.background) if source}


def _number(sequences: list[list[str]]) -> list[dict[int, str]]:
    """Numbers each camera's pictures so that equal numbers are simultaneous.

    The numbers in the files' names are believed, so that one lost file does not shift a camera for good.
    Pictures are paired by position instead where the names cannot be frame numbers, or where the cameras
    differ only in the number that they start from.
    """
    by_position = [dict(enumerate(files)) for files in sequences]
    named = [_frame_numbers(files) for files in sequences]
    if not named or not all(named):
        return by_position
    shapes = {tuple(number - numbers[0] for number in numbers) for numbers in named}
    common = set.intersection(*map(set, named))
    if not common or 2 * len(common) < min(map(len, named)):
        return by_position
    if len(shapes) == 1 and len({numbers[0] for numbers in named}) > 1:
        return by_position
    return [dict(zip(numbers, files, strict=True)) for numbers, files in zip(named, sequences, strict=True)]


def _frame_numbers(files: list[str]) -> list[int]:
    """The last number in the names that rises from file to file, if there is one."""
    groups = [re.findall(r"\d+", name[name.rfind(os.sep) + 1 :]) for name in files]
    for place in range(-1, -1 - min(map(len, groups)), -1):
        numbers = [int(found[place]) for found in groups]
        if all(a < b for a, b in pairwise(numbers)):
            return numbers
    return []
