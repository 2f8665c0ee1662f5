"""`hullcap calibrate`, from videos of a board."""

import re
from pathlib import Path

from ....calibration.board import Board
from ....calibration.board_videos import calibrate
from ....config.errors import InputError
from ....viewer.pictures import write_picture
from ...console import progress_bar, say
from .saving import save


def board_of(squares: str, square_mm: float) -> Board:
    counts = re.fullmatch(r"(\d{1,2})x(\d{1,2})", squares)
    if not counts or not all(4 <= int(count) <= 20 for count in counts.groups()) or not 10 <= square_mm <= 1000:
        raise InputError("a board has 4 to 20 squares each way, written as --squares 7x5, of 10 to 1000 mm")
    return Board(int(counts[1]), int(counts[2]), square_mm / 1000)


def write_board(path: Path, board: Board) -> None:
    write_picture(path, board.svg() if path.suffix.lower() == ".svg" else board.picture(40))
    say(f"wrote {path}; print it with squares of {1000 * board.square_m:g} mm, and glue it to something flat")


def run(videos: Path, board: Board, out: Path) -> None:
    with progress_bar("finding the board", 100) as show:
        cameras, adjusted, sightings = calibrate(videos, board, lambda share: show(round(100 * share)))
    for camera, error, count in zip(cameras, adjusted.errors_px, sightings, strict=True):
        warning = "; that is high: are the videos in step, and is the board flat?" if error > 1.5 else ""
        print(
            "{}: error {:.2f} px in {} frames, at {:.2f} {:.2f} {:.2f} m{}".format(
                camera.name, error, count, *camera.centre, warning
            )
        )
    save(out, cameras)
