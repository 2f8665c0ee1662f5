"""`hullcap capture`."""

from pathlib import Path
from typing import Annotated

import typer

from ...config.errors import InputError

EXAMPLE = "hullcap capture studio.yaml board --seconds 90"
_MOST_SECONDS = 24 * 3600


def capture(
    studio: Annotated[Path, typer.Argument(help="A studio file, or a folder with one. It need not be calibrated.")],
    folder: Annotated[Path, typer.Argument(help="For the videos; it must be new or empty.")],
    seconds: Annotated[float | None, typer.Option(metavar="S", help="Stop after so long, if not by Ctrl-C.")] = None,
) -> None:
    """Film with all of a studio's cameras: a board, a take or the empty room.

    Exits 1, and keeps what it has, if a camera or the disk fails on the way.
    """
    if seconds is not None and not 0 < seconds <= _MOST_SECONDS:
        raise InputError(f"--seconds {seconds:g}: give more than 0, and at most {_MOST_SECONDS}")
    from ..runs.capturing import run

    run(studio, folder, seconds)
