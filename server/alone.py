"""`hullcap worker`: one worker without a supervisor, on any host, started in any order."""

from typing import TYPE_CHECKING, Annotated

import typer

from ..protocol.sockets import DEFAULT_POSE_ENDPOINT, DEFAULT_SILHOUETTE_ENDPOINT, DEFAULT_SKELETON_ENDPOINT
from . import options

if TYPE_CHECKING:
    from ..workers.jobs import Job

app = typer.Typer(help="Run one worker alone.", no_args_is_help=True)


@app.command()
def camera(
    take: options.Take,
    name: Annotated[str, typer.Option("--camera", metavar="NAME", help="Which of the studio's cameras.")],
    silhouettes: options.Silhouettes = DEFAULT_SILHOUETTE_ENDPOINT,
    loop: options.Loop = 1,
) -> None:
    """Turn one camera's pictures into silhouettes."""
    from ..capture.listing import list_take
    from ..config.loading import load_studio
    from ..workers.jobs import CameraJob, Wiring

    studio = load_studio(take)
    index = studio.index_of(name)
    clip = list_take(studio).clips[index]
    _run(CameraJob(Wiring(silhouettes=silhouettes), studio.feeds[index], index, clip, studio.fps, loop))


@app.command()
def volume(
    take: options.Take,
    silhouettes: options.Silhouettes = DEFAULT_SILHOUETTE_ENDPOINT,
    skeletons: options.Skeletons = DEFAULT_SKELETON_ENDPOINT,
    voxel: options.Voxel = 15.6,
    backend: options.Backend = options.BackendName.auto,
    gpus: options.Gpus = None,
    insecure: options.Insecure = False,
) -> None:
    """Carve and thin the hull."""
    from ..config.loading import load_studio
    from ..workers.jobs import VolumeJob, Wiring

    wiring = Wiring(silhouettes, skeletons, insecure=insecure)
    _run(VolumeJob(wiring, load_studio(take), voxel / 1000, backend.value, options.gpu_numbers(gpus)))


@app.command()
def pose(
    take: options.Take,
    skeletons: options.Skeletons = DEFAULT_SKELETON_ENDPOINT,
    publish: options.Publish = DEFAULT_POSE_ENDPOINT,
    estimator: options.Estimator = options.EstimatorName.tree,
    out: options.Out = None,
    subscribers: options.Subscribers = 0,
    realtime: options.Realtime = False,
    insecure: options.Insecure = False,
) -> None:
    """Find and publish the poses."""
    from ..config.loading import load_studio
    from ..workers.jobs import PoseJob, Wiring
    from .output import pose_file

    wiring = Wiring(skeletons=skeletons, poses=publish, insecure=insecure)
    studio = load_studio(take)
    with pose_file(out) as file:
        _run(PoseJob(wiring, studio, estimator.value, file, subscribers, realtime))


def _run(job: "Job") -> None:
    from ..workers.life import Life
    from ..workers.start import run_job
    from .console import say

    life = Life(job.name, job.wiring.control)
    try:
        run_job(job, life)
    finally:
        life.end("finished")
        if life.counts:
            say(f"{job.name}: " + ", ".join(f"{kind} {count}" for kind, count in life.counts.items()))
