"""`hullcap worker`: one worker without a supervisor, on any host, started in any order."""

from contextlib import suppress
from dataclasses import replace
from typing import TYPE_CHECKING, Annotated

import typer

from ...protocol.sockets import DEFAULT_POSE_ENDPOINT, DEFAULT_SILHOUETTE_ENDPOINT, DEFAULT_SKELETON_ENDPOINT
from ..console import say
from ..errors import FramesLost, Interrupted
from ..runs.settings import VOXEL_MM
from . import options

if TYPE_CHECKING:
    from ...config.studio import Studio
    from ...workers.jobs import Job

EXAMPLE = "hullcap worker volume my-take"
SUMMARY = "Run one worker without a supervisor, on any host."


def camera(
    take: options.Take,
    name: Annotated[str, typer.Option("--camera", metavar="NAME", help="Which of the studio's cameras.")],
    silhouettes: options.Silhouettes = DEFAULT_SILHOUETTE_ENDPOINT,
    control: Annotated[
        str | None, typer.Option(metavar="ENDPOINT", help="Report to this live studio, and take its commands.")
    ] = None,
    live: options.Live = None,
    loop: options.Loop = 1,
    network: options.Network = None,
    keys: options.Keys = None,
) -> None:
    """Turn one camera's pictures into silhouettes."""
    from ...capture.background.memory import cache_folder
    from ...capture.live import Playback
    from ...capture.network.choice import choose_network
    from ...capture.takes import open_studio, open_take
    from ...workers.jobs import CameraJob, Wiring

    studio = open_studio(take)
    index = studio.index_of(name)
    wiring = Wiring(silhouettes, control=control, keys=keys, live=_is_live(studio, live) or bool(control))
    clip = Playback() if wiring.live else open_take(take).clips[index]
    feed = replace(studio.feeds[index], rig_size=sum(bool(feed.segmenting) for feed in studio.feeds) or 1)
    own = choose_network(replace(studio, feeds=(feed,), notes=()), network)
    for note in own.notes:
        say(note)
    memory = cache_folder() if wiring.live and own.feeds[0].segmenting else None
    _run(CameraJob(wiring, own.feeds[0], index, clip, studio.fps, loop, memory))


def volume(
    take: options.Take,
    silhouettes: options.Silhouettes = DEFAULT_SILHOUETTE_ENDPOINT,
    skeletons: options.Skeletons = DEFAULT_SKELETON_ENDPOINT,
    voxel: options.Voxel = VOXEL_MM,
    backend: options.Backend = options.BackendName.auto,
    gpus: options.Gpus = None,
    record: options.Record = None,
    correct: options.Correct = None,
    live: options.Live = None,
    keys: options.Keys = None,
    insecure: options.Insecure = False,
) -> None:
    """Carve and thin the hull."""
    from ...capture.takes import open_studio
    from ...workers.jobs import VolumeJob, Wiring
    from ..runs.planning import recording

    studio = open_studio(take).with_corrections(correct)
    wiring = Wiring(silhouettes, skeletons, keys=keys, insecure=insecure, live=_is_live(studio, live))
    with recording(record, studio):
        _run(VolumeJob(wiring, studio, voxel / 1000, backend.value, options.gpu_numbers(gpus), record))


def pose(
    take: options.Take,
    skeletons: options.Skeletons = DEFAULT_SKELETON_ENDPOINT,
    publish: options.Publish = DEFAULT_POSE_ENDPOINT,
    estimator: options.Estimator = options.EstimatorName.fused,
    model: options.Model = None,
    out: options.Out = None,
    subscribers: options.Subscribers = 0,
    realtime: options.Realtime = False,
    live: options.Live = None,
    keys: options.Keys = None,
    insecure: options.Insecure = False,
) -> None:
    """Find and publish the poses."""
    from ...capture.takes import open_studio
    from ...workers.jobs import PoseJob, Wiring
    from ..runs.output import pose_file

    studio = open_studio(take)
    wiring = Wiring(skeletons=skeletons, poses=publish, keys=keys, insecure=insecure, live=_is_live(studio, live))
    with pose_file(out, take, estimator.value, wiring.live) as file:
        _run(PoseJob(wiring, studio, estimator.value, file, subscribers, realtime, model))


def _is_live(studio: "Studio", chosen: bool | None) -> bool:
    return any(feed.live or feed.remote for feed in studio.feeds) if chosen is None else chosen


def _run(job: "Job") -> None:
    from ...workers.context import WorkerContext
    from ...workers.jobs import UNWRITTEN
    from ...workers.start import loop_of

    context = WorkerContext(job.name, job.wiring, supervised=False)
    try:
        with suppress(*[Interrupted] * job.wiring.live):  # That is how a live worker ends.
            loop_of(job.name)(job, context)
    finally:
        context.end("stopped")
        if context.counts:
            say(f"{job.name}: " + ", ".join(f"{kind} {count}" for kind, count in context.counts.items()))
    if lost := context.counts[UNWRITTEN]:
        raise FramesLost(f"{lost} frames could not be written, and are lost from its file")


SUBCOMMANDS = {
    camera: "hullcap worker camera my-take --camera cam1",
    volume: EXAMPLE,
    pose: "hullcap worker pose my-take --out poses.jsonl",
}
