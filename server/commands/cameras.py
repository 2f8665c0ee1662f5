"""`hullcap cameras`."""

from pathlib import Path
from typing import Annotated

import typer

EXAMPLE = "hullcap cameras --out studio.yaml"


def cameras(
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write a studio file for them; it must be new.")
    ] = None,
) -> None:
    """List the webcams and their modes, or write a first studio file."""
    from ..runs.webcams import run

    run(out)
