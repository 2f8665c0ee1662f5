"""`hullcap replay`."""

from pathlib import Path
from typing import Annotated

import typer

from ...protocol import DEFAULT_POSE_ENDPOINT
from ..runs.settings import VOXEL_MM, Settings
from ..supervision.processes import head_start
from . import options

EXAMPLE = "hullcap replay my-take --out poses.jsonl"


def replay(
    take: options.Take,
    out: options.Out = None,
    refine: options.Refine = False,
    estimator: options.Estimator = options.EstimatorName.fused,
    model: options.Model = None,
    network: options.Network = None,
    correct: options.Correct = None,
    voxel: options.Voxel = VOXEL_MM,
    backend: options.Backend = options.BackendName.auto,
    gpus: options.Gpus = None,
    realtime: options.Realtime = False,
    loop: options.Loop = 1,
    publish: options.Publish = DEFAULT_POSE_ENDPOINT,
    subscribers: options.Subscribers = 0,
    record: options.Record = None,
    follow: Annotated[
        Path | None,
        typer.Option(metavar="POSES", help="Skip the frames of a recording that its live run's pose file skips."),
    ] = None,
    view: options.View = False,
    keys: options.Keys = None,
    insecure: options.Insecure = False,
) -> None:
    """Process a recorded take, losing no frame."""
    settings = Settings(
        out=out,
        record=record,
        refine=refine,
        follow=follow,
        keys=keys,
        estimator=estimator.value,
        voxel_mm=voxel,
        backend=backend.value,
        gpus=options.gpu_numbers(gpus),
        publish=publish,
        subscribers=subscribers,
        insecure=insecure,
        realtime=realtime,
        loops=loop,
        model=model,
        view=view,
        network=network,
        correct=correct,
    )
    with head_start() as early:
        from ..runs.replay import replay, stay_for_viewer

        replay(take, settings, finished=stay_for_viewer if view else lambda: None, early=early)
