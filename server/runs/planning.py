"""What follows from the settings of a run: its endpoints, its jobs, its viewer and its recording."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, contextmanager, nullcontext
from pathlib import Path

from ...capture.recorder import start_recording
from ...capture.recording import Track
from ...config.errors import InputError
from ...config.studio import Studio
from ...pose.estimators import check_choice
from ...workers.jobs import PoseJob, VolumeJob, Wiring
from .settings import VIEWER_PORT, Settings


def private_wiring(settings: Settings, scratch: Path) -> Wiring:
    """With sockets between the workers that no other user can reach."""
    silhouettes, skeletons, control = (f"ipc://{scratch}/{name}" for name in ("camera", "pose", "control"))
    scenes = f"ipc://{scratch}/scenes" if settings.view else None
    return Wiring(silhouettes, skeletons, settings.publish, control, settings.keys, settings.insecure, scenes=scenes)


def central_jobs(
    settings: Settings,
    wiring: Wiring,
    studio: Studio,
    out: Path | None,
    followed: Mapping[int, int] | None = None,
    tracks: Sequence[Track] = (),
) -> list[PoseJob | VolumeJob]:
    check_choice(settings.estimator, len(studio.feeds), settings.model, settings.refine)
    return [
        PoseJob(
            wiring,
            studio,
            settings.estimator,
            out,
            settings.subscribers,
            settings.realtime,
            settings.model,
            followed=followed,
            refine=settings.refine,
        ),
        VolumeJob(
            wiring,
            studio,
            settings.voxel_mm / 1000,
            settings.backend,
            settings.gpus,
            settings.record,
            tracks=tracks,
            loops=settings.loops,
        ),
    ]


def own_viewer(wiring: Wiring, tell: Callable[[str], None]) -> AbstractContextManager[None]:
    if not wiring.scenes:
        return nullcontext()
    from .viewing import viewer

    return viewer(None, wiring.scenes, wiring.keys, VIEWER_PORT, tell, wiring.control if wiring.live else None)


@contextmanager
def recording(path: Path | None, studio: Studio) -> Iterator[None]:
    """Starts the file for --record, and takes it away again if the run ends without a frame."""
    if path is None:
        yield
        return
    if path.suffix.lower() != ".hullcap":
        raise InputError(f"--record {path}: end the name with .hullcap")
    try:
        start_recording(path, studio)
    except InputError as error:
        raise InputError(f"--record {error}") from None
    empty = path.stat().st_size + 100  # Closing adds a few bytes.
    try:
        yield
    finally:
        if path.exists() and path.stat().st_size < empty:
            path.unlink()
