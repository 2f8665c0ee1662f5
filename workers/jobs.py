"""What each worker is told when it starts."""

from dataclasses import dataclass
from pathlib import Path

from ..capture.listing import Pictures
from ..config.studio import Feed, Studio


@dataclass(frozen=True)
class Wiring:
    """The endpoints, the same for every worker of a run."""

    silhouettes: str = ""
    """The first camera's; see `camera_endpoint`."""
    skeletons: str = ""
    poses: str = ""
    control: str | None = None
    """Without one, a worker writes its warnings to standard error."""
    insecure: bool = False


@dataclass(frozen=True)
class CameraJob:
    wiring: Wiring
    feed: Feed
    index: int
    clip: Pictures | Path
    fps: float
    loops: int = 1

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
    name = "volume"


@dataclass(frozen=True)
class PoseJob:
    wiring: Wiring
    studio: Studio
    estimator: str
    out: Path | None = None
    """Lines are appended to it."""
    subscribers: int = 0
    """How many to wait for. If any, no subscriber misses a pose."""
    realtime: bool = False
    name = "pose"


Job = CameraJob | VolumeJob | PoseJob
