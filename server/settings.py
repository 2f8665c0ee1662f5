"""The options that a replay and a live studio share, and the jobs that follow from them."""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from dataclasses import dataclass
from pathlib import Path

from ..capture.recording import start_recording
from ..config.errors import InputError
from ..config.studio import Studio
from ..pose.estimators import check_choice
from ..protocol.sockets import DEFAULT_POSE_ENDPOINT
from ..workers.jobs import PoseJob, VolumeJob, Wiring


@dataclass(frozen=True)
class Settings:
    out: Path | None = None
    record: Path | None = None
    estimator: str = "fused"
    voxel_mm: float = 15.6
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

    def wiring(self, scratch: Path) -> Wiring:
        """With private Unix sockets between the workers."""
        silhouettes, skeletons, control = (f"ipc://{scratch}/{name}" for name in ("camera", "pose", "control"))
        scenes = f"ipc://{scratch}/scenes" if self.view else None
        return Wiring(silhouettes, skeletons, self.publish, control, self.keys, self.insecure, scenes=scenes)

    def viewer(self, wiring: Wiring, tell: Callable[[str], None]) -> AbstractContextManager[None]:
        if not self.view:
            return nullcontext()
        from .viewing import PORT, viewer

        return viewer(None, wiring.scenes, self.keys, PORT, tell)

    def jobs(self, wiring: Wiring, studio: Studio, out: Path | None) -> list[PoseJob | VolumeJob]:
        check_choice(self.estimator, len(studio.feeds), self.model)
        return [
            PoseJob(wiring, studio, self.estimator, out, self.subscribers, self.realtime, self.model),
            VolumeJob(wiring, studio, self.voxel_mm / 1000, self.backend, self.gpus, self.record),
        ]


@contextmanager
def recording(path: Path | None, studio: Studio) -> Iterator[None]:
    """Starts the file for --record, and takes it away again if the run ends without a frame."""
    if path is None:
        yield
        return
    if path.suffix.lower() != ".hullcap":
        raise InputError(f"--record {path}: end the name with .hullcap")
    start_recording(path, studio)
    empty = path.stat().st_size + 100  # Closing adds a few bytes.
    try:
        yield
    finally:
        if path.exists() and path.stat().st_size < empty:
            path.unlink()
