"""Finds the masks that lie beside a camera's pictures, by their names alone."""

import glob
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from .folders import Entry, Folder, is_picture, name_of, path_of, shapes_of, stem
from .names import is_camera_name, may_say_masks, numbers_in, says_masks, without_kind
from .sources import Source, all_entries, frames_folder, has_frames, is_frame, sequence_among, source_of

LEAST_SHARE = 0.5
"""Of a camera's pictures that must have a mask. A single mask is usually a region to ignore."""
_OF_ONE_PERSON = re.compile(r"(.*\d{4})_\d{1,2}\.\w+")


@dataclass(frozen=True)
class Masks:
    source: Source
    certain: bool
    """False if their names could as well be those of colour pictures."""


@dataclass(frozen=True)
class Footage:
    """One camera's."""

    pictures: Source
    masks: Masks | None = None
    passed_over: tuple[Source, str] | None = None
    """Masks that cannot be used, and why."""


def footage_of(entry: Entry, places: Sequence[Folder]) -> Footage:
    """`places` are the folders in which its masks, or a folder of every camera's masks, may lie."""
    pictures, mixed = source_of(entry), None
    if isinstance(entry, Folder):
        pictures, mixed = _unmixed(frames_folder(entry)) or (pictures, None)
    if not mixed and any(map(says_masks, {name_of(entry), _frames_name(entry)})):
        return Footage(pictures)
    found: list[tuple[Masks, Folder | None]] = [(mixed, None)] if mixed else []
    found += _apart(entry, places, pictures)
    passed_over = None
    for masks, folder in sorted(found, key=lambda each: not each[0].certain):
        if folder and _are_per_person(folder):
            passed_over = passed_over or (masks.source, "each person has a file of their own")
        elif _are_enough(masks.source, pictures):
            return Footage(pictures, masks)
        elif masks.source.pictures > 1:
            passed_over = passed_over or (masks.source, f"{masks.source.pictures} for {pictures.pictures} pictures")
    return Footage(pictures, passed_over=passed_over)


def _frames_name(entry: Entry) -> str:
    return name_of(frames_folder(entry) if isinstance(entry, Folder) else entry)


def _are_enough(masks: Source, pictures: Source) -> bool:
    if masks.pictures == 1:
        return pictures.pictures == 1
    return not masks.pictures or masks.pictures >= LEAST_SHARE * pictures.pictures


def _are_per_person(folder: Folder) -> bool:
    """As EasyMocap's `000012_0.png` and `000012_1.png`."""
    frames = [name.rpartition("_")[0] for name in folder.names(_OF_ONE_PERSON.fullmatch)]
    return 1 < len(set(frames)) < len(frames)


def _unmixed(folder: Folder) -> tuple[Source, Masks] | None:
    """The pictures and the masks of a folder that holds both."""
    for is_mask in (says_masks, may_say_masks, _is_png):
        named = folder.names(lambda name, test=is_mask: is_frame(name) and test(name))
        others = folder.names(lambda name, test=is_mask: is_frame(name) and not test(name)) if named else []
        if not others or (is_mask is _is_png and not _are_twins(named, others)):
            continue
        masks, pictures = sequence_among(folder, named), sequence_among(folder, others)
        if masks and pictures and _are_enough(masks, pictures):
            return pictures, Masks(masks, certain=is_mask is says_masks)
    return None


def _is_png(name: str) -> bool:
    return name.lower().endswith(".png")


def _are_twins(pngs: list[str], others: list[str]) -> bool:
    """Whether `12.png` or `12.jpg.png` lies beside `12.jpg`, for most of them."""
    known = {*others, *map(stem, others)}
    return sum(stem(name) in known for name in pngs) >= LEAST_SHARE * len(pngs)


def _apart(entry: Entry, places: Sequence[Folder], pictures: Source) -> Iterator[tuple[Masks, Folder | None]]:
    """Masks in a folder or a video of their own, nearest first. The plainest name goes first among equals."""
    name = name_of(entry)
    found: list[tuple[Entry, str]] = []
    if isinstance(entry, Folder):
        found += [(sub, sub.name) for sub in _named_as_masks(entry) if isinstance(sub, Folder)]
    for place in places:
        for named in _named_as_masks(place):
            if path_of(named) == path_of(entry):
                continue
            if without_kind(name_of(named)) == without_kind(name) != "":
                found.append((named, name_of(named)))
            elif not isinstance(named, Folder) or is_camera_name(without_kind(named.name)):
                continue
            elif own := _camera_in(named, name):
                found.append((own, named.name))
            elif flat := _prefixed(named, name):
                yield Masks(flat, says_masks(named.name)), None
    for own, title in found:
        source = _masks_in(own)
        if has_frames(own) and source.path != pictures.path:
            yield Masks(source, says_masks(title)), frames_folder(own) if isinstance(own, Folder) else None


def _named_as_masks(folder: Folder) -> list[Entry]:
    named = [entry for name, entry in all_entries(folder).items() if may_say_masks(name)]
    return sorted(named, key=lambda entry: len(name_of(entry)))


def _camera_in(tree: Folder, name: str) -> Entry | None:
    """By the same name, a loosely equal one, or the same numbers."""
    listed = all_entries(tree)
    for key in (str, without_kind, numbers_in):
        matches = [entry for other, entry in listed.items() if key(name) and key(other) == key(name)]
        if len(matches) == 1:
            return matches[0]
    return None


def _prefixed(tree: Folder, name: str) -> Source | None:
    """As `masks/cam01_000012.png`."""
    for start in (name + mark for mark in "_-."):
        alike = tree.names(lambda shape, start=start: is_picture(shape) and shape.startswith(shapes_of([start])[0]))
        if count := sum(picture.startswith(start) for picture in alike):
            return Source(tree.path, glob.escape(start) + "*", count)
    return None


def _masks_in(entry: Entry) -> Source:
    """A folder of masks may hold a second sequence, such as previews."""
    whole = source_of(entry)
    if isinstance(entry, Path) or whole.pictures <= 1:
        return whole
    folder = frames_folder(entry)
    longest = sequence_among(folder, folder.names(lambda name: is_frame(name) and is_picture(name)))
    return longest if longest and 1 < longest.pictures < whole.pictures else whole
