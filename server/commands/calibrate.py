"""`hullcap calibrate`."""

import re
from pathlib import Path
from typing import Annotated

import typer

from ...config.errors import InputError
from ..console import progress_bar, say

EXAMPLE = "hullcap calibrate board-videos --squares 7x5 --square 110"


def calibrate(
    videos: Annotated[Path | None, typer.Argument(help="A folder with a video of the board from each camera.")] = None,
    out: Annotated[Path, typer.Option(metavar="FILE", help="The TOML to write; it must be new.")] = Path(
        "calibration.toml"
    ),
    board: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write the board to print, as .svg or .png.")
    ] = None,
    squares: Annotated[str, typer.Option(metavar="7x5", help="Across and down.")] = "7x5",
    square: Annotated[float, typer.Option(metavar="MM", help="A square's side, as printed.")] = 110,
) -> None:
    """Find lenses, poses and the floor from videos of a board."""
    from ...calibration.board import Board
    from ...calibration.board_videos import calibrate
    from ...config.calibration.anipose import write_calibration
    from ...viewer.pictures import write_picture

    counts = re.fullmatch(r"(\d{1,2})x(\d{1,2})", squares)
    if not counts or not all(4 <= int(count) <= 20 for count in counts.groups()) or not 10 <= square <= 1000:
        raise InputError("a board has 4 to 20 squares each way, written as --squares 7x5, of 10 to 1000 mm")
    chosen = Board(int(counts[1]), int(counts[2]), square / 1000)
    if board:
        write_picture(board, chosen.svg() if board.suffix.lower() == ".svg" else chosen.picture(40))
        say(f"wrote {board}; print it with squares of {square:g} mm, and glue it to something flat")
    if not videos:
        if not board:
            raise InputError("give a folder of videos, or --board FILE for a board to print")
        return
    if out.exists() or not out.absolute().parent.is_dir():
        raise InputError(f"--out {out}: give a new file in a folder that exists; a calibration is never overwritten")
    with progress_bar("finding the board", 100) as show:
        cameras, adjusted, sightings = calibrate(videos, chosen, lambda share: show(round(100 * share)))
    for camera, error, count in zip(cameras, adjusted.errors_px, sightings, strict=True):
        warning = "; that is high: are the videos in step, and is the board flat?" if error > 1.5 else ""
        print(
            "{}: error {:.2f} px in {} frames, at {:.2f} {:.2f} {:.2f} m{}".format(
                camera.name, error, count, *camera.centre, warning
            )
        )
    try:
        write_calibration(out, cameras)
    except OSError as error:
        raise InputError(f"--out {out}: {error.strerror}") from None
    say(f"wrote {out}")
