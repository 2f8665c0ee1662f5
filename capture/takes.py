"""Opens any kind of take."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from ..config.loading import load_studio
from ..config.studio import Studio
from .listing import Pictures, list_take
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
    return open_recording(path)[0] if is_recording(path) else load_studio(path)


def open_take(path: Path) -> Take:
    if is_recording(path):
        studio, tracks, closed = open_recording(path)
        notes = [] if closed else [f"{path} was cut short; replaying all that it holds"]
        return Take(studio, tracks, min(track.frames for track in tracks), notes)
    studio = load_studio(path)
    listing = list_take(studio)
    return Take(studio, listing.clips, listing.frames, listing.notes)
