"""What each worker is told when it starts."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING

from ..config.studio import Feed, Studio

if TYPE_CHECKING:
    from ..capture.clips import Clip
    from ..capture.live import Playback
    from ..capture.recording import Track
    from ..protocol.messages import Correction

STIRRED = "stirred"
"""A camera's gauge, once it has learned its background from the stage: 1 if somebody moved there, else 0."""
AROUND_PEOPLE = "learns_around_people"
"""A live camera's gauge: 1 if the network makes its masks."""
UNWRITTEN = "unwritten"
"""Counts the frames that are lost from a live worker's file."""
WAITING = "waiting"
"""A gauge of the frames that wait for room on the disk, and are lost if their worker dies."""
FIRST_PASS = "first pass"
"""Counts the frames that a pose worker has kept for refining."""
RUN = "run"
"""A supervised worker's gauge, by which the supervisor knows its reports from anybody else's."""
ABOUT_MASKS = "the masks "
"""Starts a camera's note of how it reads them."""


@dataclass(frozen=True)
class Wiring:
    """The endpoints, the same for every worker of a run."""

    silhouettes: str = ""
    """The first camera's; see `camera_endpoint`."""
    skeletons: str = ""
    poses: str = ""
    control: str | None = None
    keys: Path | None = None
    insecure: bool = False
    live: bool = False
    """Live, old frames are dropped. In a replay, none is."""
    scenes: str | None = None
    """For a viewer that the supervisor runs. A replay waits for it."""
    takes: str | None = None
    """Where the supervisor takes every frame's views and pose, if it has a folder for takes."""


@dataclass(frozen=True)
class CameraJob:
    wiring: Wiring
    feed: Feed
    index: int
    clip: "Clip | Track | Playback"
    """A Playback if live."""
    fps: float
    loops: int = 1
    memory: Path | None = None
    """A private folder that outlasts a live worker's restarts."""
    videos: Path | None = None
    """The folder of takes, if the camera is to keep its video there."""

    @property
    def name(self) -> str:
        return f"camera {self.feed.camera.name}"


@dataclass(frozen=True)
class VolumeJob:
    wiring: Wiring
    studio: Studio
    voxel_size_m: float
    backend: str
    gpus: tuple[int, ...] = ()
    """In place of the studio's."""
    record: Path | None = None
    """A recording that has been started."""
    origin: float | None = None
    """When an earlier volume worker had its first frame, on `monotonic`."""
    first_frame: int = 0
    corrections: Mapping[str, "Correction | None"] = field(default_factory=dict)
    """Those that it had made."""
    tracks: Sequence["Track"] = ()
    """Each camera's part of a recording, if it is to read that itself, and not listen to camera workers..."""
    loops: int = 1
    """...and how many times."""
    name = "volume"


@dataclass(frozen=True)
class PoseJob:
    wiring: Wiring
    studio: Studio
    estimator: str
    out: Path | None = None
    """Lines are appended to it."""
    subscribers: int = 0
    """How many to wait for. If any, a replay lets no subscriber miss a pose."""
    realtime: bool = False
    model: Path | None = None
    first_id: int = 0
    """Beyond all that an earlier pose worker gave out."""
    followed: Mapping[int, int] | None = None
    """The only frames to work on, each with the fingerprint of the pose that it had live."""
    refine: bool = False
    name = "pose"


Job = CameraJob | VolumeJob | PoseJob
