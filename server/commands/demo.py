"""`hullcap demo`."""

from pathlib import Path
from typing import Annotated

import typer

from . import options

EXAMPLE = "hullcap demo --frames 90"


def demo(
    animation: Annotated[Path, typer.Option(metavar="FILE", help="The GIF to write.")] = Path("hullcap-demo.gif"),
    frames: Annotated[int, typer.Option(metavar="N", min=1, max=3000, help="The length of the dance.")] = 180,
    estimator: options.Estimator = options.EstimatorName.fused,
) -> None:
    """Run a simulated studio through the real workers."""
    from ..runs.demo import run_demo

    run_demo(animation, frames, estimator.value)
