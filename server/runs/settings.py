"""The options that a replay and a live studio share."""

from dataclasses import dataclass
from pathlib import Path

from ...protocol.sockets import DEFAULT_POSE_ENDPOINT

VIEWER_PORT = 8080
VOXEL_MM = 15.6
MIN_VOXEL_MM, MAX_VOXEL_MM = 5, 100


@dataclass(frozen=True)
class Settings:
    out: Path | None = None
    record: Path | None = None
    estimator: str = "fused"
    voxel_mm: float = VOXEL_MM
    backend: str = "auto"
    gpus: tuple[int, ...] = ()
    publish: str = DEFAULT_POSE_ENDPOINT
    subscribers: int = 0
    keys: Path | None = None
    insecure: bool = False
    realtime: bool = False
    loops: int = 1
    model: Path | None = None
    view: bool = False
    network: bool | None = None
    """--network or --no-network. None leaves it to the studio file."""
    correct: bool | None = None
    """--correct or --no-correct. None leaves it to the studio file, or the recording."""
    refine: bool = False
    follow: Path | None = None
    """The poses of the live run that a replay is to follow."""
    takes: Path | None = None
    keep_video: bool = False
    network_by_default: bool | None = None
    """Where that leaves it open too. None is: if this host has the models."""
