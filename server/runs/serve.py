"""Runs a live studio until it is told to stop."""

from contextlib import ExitStack, closing, suppress
from dataclasses import dataclass, replace
from pathlib import Path

from ...capture.clips import clip_seconds
from ...capture.listing import list_alone
from ...capture.live import Playback
from ...capture.network.choice import choose_network
from ...capture.recording import is_recording
from ...capture.takes import open_studio
from ...config.errors import InputError
from ...config.studio import Studio
from ...protocol.sockets import DEFAULT_CONTROL_ENDPOINT, DEFAULT_SILHOUETTE_ENDPOINT
from ...system.files import scratch_folder
from ...workers.jobs import CameraJob
from ..console import say
from ..errors import FramesLost, Interrupted
from ..supervision.live_supervisor import LiveSupervisor
from ..supervision.processes import WorkerProcess
from ..supervision.supervisor import catching_signals
from ..takes.folder import TakeFolder
from ..takes.keeper import TakeKeeper
from .output import pose_file
from .planning import central_jobs, own_viewer, private_wiring, recording
from .settings import Settings


@dataclass(frozen=True)
class Listening:
    control: str = DEFAULT_CONTROL_ENDPOINT
    silhouettes: str | None = None
    """By default private, unless a camera is remote."""
    metrics: str | None = None


def serve(path: Path, settings: Settings, listening: Listening, early: dict[str, WorkerProcess]) -> None:
    if is_recording(path):
        raise InputError(f"{path} is a recording; play it with `hullcap replay --realtime`")
    studio = _with_network(open_studio(path).with_corrections(settings.correct), settings.network)
    for note in studio.notes:
        say(note)
    if settings.keep_video and not settings.takes:
        raise InputError("--keep-video keeps video with takes, so it needs --takes DIR")
    playback, folder = _playback(studio), settings.takes and TakeFolder(settings.takes)
    loss = None
    try:
        with pose_file(settings.out, path, settings.estimator, live=True) as out:
            if lost := _run(studio, settings, listening, early, playback, folder, out):
                loss = f"{lost} frames could not be written, and are lost from the files named above"
    except InputError as error:  # On a full disk the export of --out fails too.
        if not loss:
            raise
        loss = f"{loss}; {error}"
    if loss:
        raise FramesLost(loss)


def _run(
    studio: Studio,
    settings: Settings,
    listening: Listening,
    early: dict[str, WorkerProcess],
    playback: Playback,
    folder: TakeFolder | None,
    out: Path | None,
) -> int:
    """Returns how many frames could not be written."""
    with ExitStack() as ending, ExitStack() as stack:
        stack.enter_context(recording(settings.record, studio))
        scratch = stack.enter_context(scratch_folder())
        wiring = replace(private_wiring(settings, scratch), control=listening.control, live=True)
        if listening.silhouettes or any(feed.remote for feed in studio.feeds):
            wiring = replace(wiring, silhouettes=listening.silhouettes or DEFAULT_SILHOUETTE_ENDPOINT)
        keeper = None
        if folder:
            wiring = replace(wiring, takes=f"ipc://{scratch}/takes")
            keeper = stack.enter_context(closing(TakeKeeper(folder, wiring, studio, say)))
        disks = [file.resolve().parent for file in (out, settings.record) if file and file.is_file()]
        supervisor = LiveSupervisor(scratch, wiring, studio, say, keeper, disks + ([folder.path] if folder else []))
        stack.enter_context(own_viewer(wiring, say))
        if listening.metrics:
            from ..supervision.metrics import serving_metrics

            stack.enter_context(serving_metrics(listening.metrics, settings.insecure, supervisor.board.status))
        videos = folder.path if folder and settings.keep_video else None
        cameras = [
            CameraJob(wiring, feed, index, playback, studio.fps, memory=scratch, videos=videos)
            for index, feed in enumerate(studio.feeds)
            if not feed.remote
        ]
        say(f"serving {len(studio.feeds)} cameras: poses on {wiring.poses}, status on {wiring.control}")
        ending.enter_context(catching_signals())  # Another Ctrl-C must not cut the take short.
        with suppress(Interrupted):  # That is how a live studio ends.
            supervisor.run([*central_jobs(settings, wiring, studio, out), *cameras], early)
    status = supervisor.board.status()
    say(f"{status.workers['pose'].frames} poses in {status.uptime_s:.0f} s")
    supervisor.stage.conclude()
    return status.storage.unwritten


def _with_network(studio: Studio, flag: bool | None) -> Studio:
    """A remote camera's worker chooses for itself, by the models on its own host."""
    if not (local := tuple(feed for feed in studio.feeds if not feed.remote)):
        return studio
    here = choose_network(replace(studio, feeds=local), flag)
    chosen = iter(here.feeds)
    return replace(here, feeds=tuple(feed if feed.remote else next(chosen) for feed in studio.feeds))


def _playback(studio: Studio) -> Playback:
    """Files loop together, at the length of the shortest. Fails if too few cameras can ever be opened."""
    lengths, problems = [], []
    for feed in studio.feeds:
        if not feed.live and not feed.remote:
            try:
                lengths.append(clip_seconds(list_alone(feed, feed.source, studio.fps), studio.fps))
            except InputError as error:
                problems.append(error)
    if len(studio.feeds) - len(problems) < min(2, len(studio.feeds)):
        raise InputError(f"too few cameras can be opened: {problems[0]}")
    return Playback(min(lengths, default=None))
