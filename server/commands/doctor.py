"""`hullcap doctor`."""

import typer

from . import options

EXAMPLE = "hullcap doctor --gpus 0,1"


def doctor(gpus: options.Gpus = None) -> None:
    """Report the models, the CPU path and the GPUs, and check the GPUs."""
    from ...lab.doctor import examine

    if not examine(options.gpu_numbers(gpus), print):
        raise typer.Exit(1)
