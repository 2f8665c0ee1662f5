"""`hullcap batch`."""

from pathlib import Path
from typing import Annotated

import typer

from ...config.errors import InputError
from ..runs.settings import VOXEL_MM, Settings
from . import options

EXAMPLE = "hullcap batch takes/* --out poses"


def batch(
    takes: Annotated[list[Path], typer.Argument(help="Takes, as for replay.")],
    out: Annotated[Path, typer.Option(metavar="DIR", help="Where each take's .jsonl goes.")],
    scheduler: Annotated[str | None, typer.Option(metavar="ADDRESS", help="An existing Dask cluster's.")] = None,
    workers: Annotated[
        int | None, typer.Option(metavar="N", min=1, max=256, help="Takes at once on this machine; one to 3 cores.")
    ] = None,
    refine: options.Refine = False,
    estimator: options.Estimator = options.EstimatorName.fused,
    model: options.Model = None,
    network: options.Network = None,
    correct: options.Correct = None,
    voxel: options.Voxel = VOXEL_MM,
    backend: options.Backend = options.BackendName.auto,
) -> None:
    """Process many takes, on this machine or a Dask cluster."""
    from ...pose.estimators import LEAST_CAMERAS, check_choice
    from ..runs.batch import run_batch

    if scheduler and workers:
        raise InputError("--workers is for this machine's own cluster; --scheduler uses the workers that it has")
    check_choice(estimator.value, LEAST_CAMERAS, None, refine)
    settings = Settings(
        estimator=estimator.value,
        model=model and model.resolve(),
        voxel_mm=voxel,
        backend=backend.value,
        network=network,
        correct=correct,
        refine=refine,
    )
    if not run_batch(takes, out, settings, scheduler, workers):
        raise typer.Exit(1)
