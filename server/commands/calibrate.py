"""`hullcap calibrate`."""

from pathlib import Path
from typing import Annotated

import typer

from ...config.errors import InputError
from . import options

EXAMPLE = "hullcap calibrate phone-videos --person 1.63"


def calibrate(
    videos: Annotated[
        Path | None, typer.Argument(help="A folder with a video from each camera; for --refine, a take.")
    ] = None,
    out: Annotated[Path, typer.Option(metavar="FILE", help="The TOML to write; it must be new.")] = Path(
        "calibration.toml"
    ),
    person: Annotated[
        float | None, typer.Option(metavar="M", help="No board: one person of this height moves about.")
    ] = None,
    refine: Annotated[bool, typer.Option("--refine", help="Save a take's own rig, as its people correct it.")] = False,
    board: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write the board to print, as .svg or .png.")
    ] = None,
    squares: Annotated[str, typer.Option(metavar="7x5", help="Across and down.")] = "7x5",
    square: Annotated[float, typer.Option(metavar="MM", help="A square's side, as printed.")] = 110,
    network: options.Network = None,
) -> None:
    """Find lenses, poses and the floor, from a board or a person.

    Exits 1, and writes nothing, if the result is too poor to use.
    """
    from ..runs.calibrating import with_board

    if person is not None and refine:
        raise InputError("--person finds a new rig, and --refine corrects one: give one of them")
    if board:
        with_board.write_board(board, with_board.board_of(squares, square))
    if not videos:
        if not board:
            raise InputError("give a folder of videos, or --board FILE for a board to print")
        return
    if out.exists() or not out.absolute().parent.is_dir():
        raise InputError(f"--out {out}: give a new file in a folder that exists; a calibration is never overwritten")
    if refine:
        from ..runs.calibrating import refining

        refining.run(videos, out, network)
    elif person is not None:
        from ..runs.calibrating import with_person

        with_person.run(videos, person, out, network)
    else:
        with_board.run(videos, with_board.board_of(squares, square), out)
