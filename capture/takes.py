"""Opens any kind of take."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from ..config.loading import load_studio
from ..config.studio import Studio
from .clips import read_clip
from .listing import Pictures, list_alone, list_take
from .masks import looks_like_mask
from .network.choice import choose_network
from .recording import Track, is_recording, open_recording


@dataclass(frozen=True)
class Take:
    studio: Studio
    clips: Sequence[Pictures | Path | Track]
    frames: int | None
    """Its length, where that is known without opening a video."""
    notes: list[str]
    """What was left out, for the user."""


def open_studio(path: Path) -> Studio:
    """The rig alone, for which the pictures need not be on this host."""
    return open_recording(path)[0] if is_recording(path) else _loaded(path)


def open_take(path: Path) -> Take:
    if is_recording(path):
        studio, tracks, closed = open_recording(path)
        notes = [] if closed else [f"{path} was cut short; replaying all that it holds"]
        return Take(studio, tracks, min(track.frames for track in tracks), notes)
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
    """In a bare folder, one camera's first picture tells whether the take is of masks or of colour."""
    studio = load_studio(path)
    if not studio.feeds[0].maybe_colour:
        return studio
    feed = studio.feeds[0]
    first = next((f.image for f in read_clip(list_alone(feed, feed.source, 30), 30) if f.image is not None), None)
    if first is None or looks_like_mask(first):
        return replace(studio, feeds=tuple(replace(feed, segmenting=None, background=None) for feed in studio.feeds))
    return studio
