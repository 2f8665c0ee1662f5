"""Opens any kind of take."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

from ..config.errors import InputError
from ..config.loading import LoadedTake, load_take
from ..config.studio import Feed, Studio
from .chapters import Chapters
from .clips import read_clip
from .listing import Pictures, has_video, list_alone, list_take
from .masks import Image, looks_like_mask
from .network.choice import choose_network
from .recording import Track, is_recording, open_recording

_ANY_FPS = 30
"""For reading a first picture, whose time does not matter."""


@dataclass(frozen=True)
class Take:
    studio: Studio
    clips: Sequence[Pictures | Chapters | Track]
    frames: int | None
    """Its length, where that is known without opening a video."""
    notes: list[str]
    """What was left out, for the user."""


def open_studio(path: Path) -> Studio:
    """The rig alone, for which the pictures need not be on this host."""
    return open_recording(path)[0] if is_recording(path) else _loaded(path)


def open_take(path: Path) -> Take:
    if is_recording(path):
        studio, tracks, notes = open_recording(path)
        return Take(studio, tracks, max(track.frames for track in tracks), notes)
    studio = _loaded(path)
    listing = list_take(studio)
    return Take(studio, listing.clips, listing.frames, [*studio.notes, *listing.notes])


def with_network(take: Take, flag: bool | None, by_default: bool | None = None) -> Take:
    """As `choose_network`."""
    studio = choose_network(take.studio, flag, by_default)
    return replace(take, studio=studio, notes=[*take.notes, *studio.notes[len(take.studio.notes) :]])


def with_corrections(take: Take, flag: bool | None) -> Take:
    """As `Studio.with_corrections`."""
    return replace(take, studio=take.studio.with_corrections(flag))


def _loaded(path: Path) -> Studio:
    """Where no studio file lists the cameras, one camera's first picture tells whether they give masks or colour."""
    loaded = load_take(path)
    studio = _with_rate(_masks_or_pictures(loaded), loaded.rate_from)
    unsure = [feed for feed in studio.feeds if feed.maybe_colour]
    if not unsure or ((first := _first_picture(unsure[0])) is not None and not looks_like_mask(first)):
        return studio
    return replace(studio, feeds=tuple(replace(feed, segmenting=None, background=None) for feed in studio.feeds))


def _masks_or_pictures(loaded: LoadedTake) -> Studio:
    """Masks beside pictures are used, unless they prove to be none, or a bare take's pictures are masks already."""
    if not loaded.without_masks:
        return loaded.studio
    both = zip(loaded.studio.feeds, loaded.without_masks.feeds, strict=True)
    masks, pictures = next(feeds for feeds in both if not feeds[0].maybe_colour)
    if loaded.doubtful and (first := _first_picture(masks)) is not None and not looks_like_mask(first):
        return loaded.without_masks
    with suppress(InputError):  # With masks, the pictures need not be readable.
        if loaded.bare and (first := _first_picture(pictures)) is not None and _is_black_and_white(first):
            return loaded.without_masks
    return loaded.studio


def _is_black_and_white(picture: Image) -> bool:
    brightest = picture.max()
    return bool(picture.min() == 0 < brightest and ((picture == 0) | (picture == brightest)).all())


def _first_picture(feed: Feed) -> Image | None:
    frames = read_clip(list_alone(feed, feed.source, _ANY_FPS), _ANY_FPS)
    return next((frame.image for frame in frames if frame.image is not None), None)


def _with_rate(studio: Studio, video: Path | None) -> Studio:
    """Pictures that lie beside a video are its frames, or their masks."""
    if not video or all(map(has_video, studio.feeds)):
        return studio
    with suppress(InputError):
        frame = next(read_clip(video, studio.fps), None)
        if frame and not math.isclose(fps := 1 / frame.period, studio.fps):
            note = f"taking the pictures' rate from {video.name}: `fps: {fps:.5g}`"
            return replace(studio, fps=fps, notes=(*studio.notes, note))
    return studio
