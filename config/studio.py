"""A studio once loaded: its cameras in the output world, and where each one's pictures come from."""

from dataclasses import dataclass
from pathlib import Path

from .camera import Camera
from .errors import InputError

PICTURE_SUFFIXES = frozenset({".png", ".pbm", ".pgm", ".ppm", ".bmp", ".jpg", ".jpeg", ".tif", ".tiff"})
VIDEO_SUFFIXES = frozenset({".mp4", ".m4v", ".mov", ".avi", ".mkv", ".webm", ".mpg", ".mpeg", ".mts", ".ts"})


@dataclass(frozen=True)
class Feed:
    camera: Camera
    folder: Path
    """What `source` is relative to. It is kept apart, since only `source` may be a pattern."""
    source: str
    """A pattern, a folder or a video of masks."""


@dataclass(frozen=True)
class Studio:
    feeds: tuple[Feed, ...]
    fps: float = 30.0
    """The rate of sources that carry no times."""
    min_views: int | None = None
    gpus: tuple[int, ...] = ()
    """The card that carves and the card that thins, or one for both."""

    @property
    def cameras(self) -> list[Camera]:
        return [feed.camera for feed in self.feeds]

    def index_of(self, camera: str) -> int:
        names = [feed.camera.name for feed in self.feeds]
        if camera not in names:
            raise InputError(f"this studio has no camera {camera!r}; it has {', '.join(names)}")
        return names.index(camera)
