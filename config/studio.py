"""A studio once loaded: its cameras in the output world, and where each one's pictures come from."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Literal

from .camera import Camera
from .errors import InputError

PICTURE_SUFFIXES = frozenset({".png", ".pbm", ".pgm", ".ppm", ".bmp", ".jpg", ".jpeg", ".tif", ".tiff"})
VIDEO_SUFFIXES = frozenset(
    {".mp4", ".m4v", ".mov", ".3gp", ".avi", ".mkv", ".webm", ".wmv", ".asf", ".flv", ".mxf"}
    | {".mpg", ".mpeg", ".vob", ".mts", ".m2ts", ".ts", ".h264", ".264", ".h265", ".265", ".hevc", ".mjpeg", ".mjpg"}
)

WEBCAM_PREFIX = "camera:"
"""Before a webcam's name, id or number, so that no file's name is ever taken for one."""
DEVICE_PREFIX = "/dev/v"

Labels = tuple[int | tuple[int, int, int], ...]
"""Grey values or a palette's indices, and colours as red, green and blue."""


@dataclass(frozen=True)
class Segmenting:
    """How a colour picture becomes a silhouette."""

    method: str = "distortion"
    threshold: float = 1.0
    """Scales the method's own."""
    key_colour: tuple[int, int, int] = (0, 177, 64)
    """Red, green and blue, for the chroma key."""


@dataclass(frozen=True)
class Feed:
    camera: Camera
    folder: Path
    """What `source` is relative to. It is kept apart, since only `source` may be a pattern."""
    source: str = field(repr=False)
    """A pattern, a folder, a video, a webcam, or a URL that may hold a password."""
    segmenting: Segmenting | None = None
    """None if the pictures are masks already."""
    background: str | None = None
    """Pictures or a video of the empty room."""
    offset: float = 0.0
    """Seconds to add to its pictures' times."""
    options: Mapping[str, str] = field(default_factory=dict, repr=False)
    """For FFmpeg, or for a plug-in."""
    remote: bool = False
    """Its worker is started by hand, usually on another host."""
    calibrated_as: str = ""
    """Its name in its calibration, and that file's."""
    maybe_colour: bool = False
    """It was found in a bare folder, so only its pictures can tell whether `segmenting` applies."""
    network: bool | None = False
    """Whether the person network is to see its pictures. None is: if this host has the models."""
    own_segmenting: bool = False
    """The studio file chose its `segmenting`, so the network gives only keypoints."""
    labels: Labels | None = None
    """The values of its masks that are people. None leaves that to the pictures."""
    frame_times: tuple[float, ...] = field(default=(), repr=False)
    """Seconds from its first picture to each, where a recording program's log knows better than the video."""
    own_offset: bool = False
    """The studio file gave its `offset`, so a replay finds none."""
    rig_size: int = 1
    """How many cameras share the network's work."""

    @property
    def network_makes_masks(self) -> bool:
        return bool(self.network and self.segmenting and not self.own_segmenting)

    @property
    def in_colour(self) -> bool:
        """Whether its pictures are read in colour."""
        return self.segmenting is not None or not all(isinstance(label, int) for label in self.labels or ())

    @property
    def live(self) -> bool:
        """Whether the source is a webcam, a stream or a plug-in, and so cannot be replayed."""
        return is_live(self.source)


def is_live(source: str) -> bool:
    return source.startswith((WEBCAM_PREFIX, DEVICE_PREFIX)) or bool(re.match(r"\w+://|python:", source))


@dataclass(frozen=True)
class Studio:
    feeds: tuple[Feed, ...]
    fps: float = 30.0
    """The rate of sources that carry no times."""
    min_views: int | None = None
    gpus: tuple[int, ...] = ()
    """The GPU that carves and the GPU that thins, or one for both."""
    deadline_s: float = 0.05
    """How long a live frame waits for late cameras."""
    units: str = "m"
    up: str = "+z"
    """Those of the calibration. The cameras here have been scaled and turned already."""
    notes: tuple[str, ...] = ()
    """What was guessed, for the user."""
    up_from: Literal["studio", "cameras", "nowhere"] = "cameras"
    """Where `up` comes from. If from nowhere, it is only the likeliest, and the people must settle it."""
    corrections: Literal["on", "off", "recorded"] = "on"
    """Whether the people correct the rig. A recording may bring the corrections that were made at the time."""

    @property
    def cameras(self) -> list[Camera]:
        return [feed.camera for feed in self.feeds]

    def with_corrections(self, flag: bool | None) -> "Studio":
        """As --correct or --no-correct has it. Raises InputError if nothing can then tell which way is up."""
        studio = self if flag is None else replace(self, corrections="on" if flag else "off")
        if studio.up_from == "nowhere" and (studio.corrections == "off" or len(studio.feeds) < 2):
            raise InputError(
                "the calibration does not show which way is up. Set `up` (+z, -z, +y, -y, +x or -x) in a studio file"
            )
        return studio

    def index_of(self, camera: str) -> int:
        names = [feed.camera.name for feed in self.feeds]
        if camera not in names:
            raise InputError(f"this studio has no camera {camera!r}; it has {', '.join(names)}")
        return names.index(camera)
