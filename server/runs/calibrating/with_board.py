"""`hullcap calibrate`, from videos of a board."""

import re
from pathlib import Path

from ....calibration.boards.pattern import Board
from ....calibration.boards.rig import calibrate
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
        rig = calibrate(videos, board, lambda share: show(round(100 * share)))
    say(f"the board: {rig.board}")
    for index, camera in enumerate(rig.cameras):
        mirrored, offset_s = rig.mirrored_frames[index], rig.offsets_s[index]
        frames = f"{rig.frames[index]} frames" + (f" ({mirrored} from behind)" if mirrored else "")
        place = "{:z.2f} {:z.2f} {:z.2f} m".format(*camera.centre)
        offset = "unknown" if offset_s is None else f"{offset_s:+z.3f} s"
        print(f"{camera.name}: error {rig.errors_px[index]:.2f} px in {frames}, at {place}, offset {offset}")
    for warning in rig.warnings:
        say(f"warning: {warning}")
    first = rig.cameras[0].name
    if rig.floor_s is None:
        say(
            f"the board was not seen lying on the floor, so the world is camera {first}'s own frame; "
            "the floor will come from the first person"
        )
    else:
        say(f"the floor and the origin are where the board lay at {rig.floor_s:.1f} s by camera {first}'s clock")
    save(out, rig.cameras)
