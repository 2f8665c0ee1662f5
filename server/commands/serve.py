"""`hullcap serve`."""

from pathlib import Path
from typing import Annotated

import typer

from ...protocol import DEFAULT_POSE_ENDPOINT
from ...protocol.sockets import DEFAULT_CONTROL_ENDPOINT
from ..runs.settings import VOXEL_MM, Settings
from ..supervision.processes import head_start
from . import options

EXAMPLE = "hullcap serve studio.yaml --view"


def serve(
    studio: Annotated[Path, typer.Argument(help="A studio file, or a folder with one.")],
    out: options.Out = None,
    record: options.Record = None,
    takes: Annotated[
        Path | None, typer.Option(metavar="DIR", help="The folder for `hullcap record` and the console's takes.")
    ] = None,
    keep_video: Annotated[
        bool, typer.Option("--keep-video", help="Keep this host's cameras' video with each take, as it comes.")
    ] = False,
    estimator: options.Estimator = options.EstimatorName.fused,
    model: options.Model = None,
    network: options.Network = None,
    correct: options.Correct = None,
    voxel: options.Voxel = VOXEL_MM,
    backend: options.Backend = options.BackendName.auto,
    gpus: options.Gpus = None,
    publish: options.Publish = DEFAULT_POSE_ENDPOINT,
    subscribers: options.Subscribers = 0,
    control: options.Control = DEFAULT_CONTROL_ENDPOINT,
    silhouettes: Annotated[
        str | None, typer.Option(metavar="ENDPOINT", help="Where the first camera sends; the rest follow.")
    ] = None,
    metrics: Annotated[str | None, typer.Option(metavar="[HOST:]PORT", help="Serve Prometheus metrics.")] = None,
    view: options.View = False,
    keys: options.Keys = None,
    insecure: options.Insecure = False,
) -> None:
    """Run a live studio until Ctrl-C."""
    settings = Settings(
        out=out,
        record=record,
        takes=takes,
        keep_video=keep_video,
        keys=keys,
        estimator=estimator.value,
        voxel_mm=voxel,
        backend=backend.value,
        gpus=options.gpu_numbers(gpus),
        publish=publish,
        subscribers=subscribers,
        insecure=insecure,
        model=model,
        view=view,
        network=network,
        correct=correct,
    )
    with head_start() as early:
        from ..runs.serve import Listening, serve

        serve(studio, settings, Listening(control, silhouettes, metrics), early)
