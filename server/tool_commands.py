"""The commands for before and after a capture."""

import re
import socket
import threading
from contextlib import suppress
from pathlib import Path
from typing import Annotated

import typer

from ..config.errors import InputError
from ..protocol import DEFAULT_POSE_ENDPOINT, Subscriber
from . import options
from .console import progress_bar, say
from .endings import Interrupted

app = typer.Typer()

PoseEndpoint = Annotated[str, typer.Argument(help="The server's pose endpoint.")]


@app.command()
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
    """Find a rig's lenses, poses and floor from videos of a ChArUco board."""
    from ..config.calibration.anipose import write_calibration
    from ..lab.calibrating.board import Board
    from ..lab.calibrating.session import calibrate

    counts = re.fullmatch(r"(\d{1,2})x(\d{1,2})", squares)
    if not counts or not all(4 <= int(count) <= 20 for count in counts.groups()) or not 10 <= square <= 1000:
        raise InputError("a board has 4 to 20 squares each way, written as --squares 7x5, of 10 to 1000 mm")
    chosen = Board(int(counts[1]), int(counts[2]), square / 1000)
    if board:
        _write_picture(board, chosen.svg() if board.suffix.lower() == ".svg" else chosen.picture(40))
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


@app.command()
def check(
    take: options.Take,
    out: Annotated[Path, typer.Option(metavar="FILE", help="The picture to write.")] = Path("hullcap-check.png"),
) -> None:
    """Show how a take is understood, and whether its cameras agree. Exits 1 if they do not."""
    from ..capture.takes import open_take
    from ..config.space import shared_space, views_needed
    from ..lab import checking
    from .exporting import check_not_an_input

    opened = open_take(take)
    studio, frames = opened.studio, checking.sample_frames(opened)
    check_not_an_input(out, None, take)
    for feed in studio.feeds:
        print(
            "{}: {} with {}, at {:.2f} {:.2f} {:.2f} m".format(
                feed.camera.name, feed.source, feed.calibrated_as or "its own calibration", *feed.camera.centre
            )
        )
    print(f"units: {studio.units}, up: {studio.up}", *opened.notes, sep="\n")
    needed = studio.min_views or views_needed(len(studio.feeds))
    space = ", ".join(
        f"{axis} {a:.1f} to {b:.1f}" for axis, a, b in zip("xyz", *shared_space(studio.cameras, needed), strict=True)
    )
    print(f"the space that {needed} cameras share lies within {space} m")
    if not frames:
        raise InputError(f"{take}: no frame that was looked at shows anybody to two cameras")
    findings = checking.examine(studio.cameras, frames)
    for name, share in findings.coverage.items():
        print(f"{name}: the hull explains {share:.1%} of its silhouettes")
    _write_picture(out, checking.hull_picture(studio.cameras, frames[0]))
    print(*(f"problem: {problem}" for problem in findings.problems), f"wrote {out}", sep="\n")
    raise typer.Exit(1 if findings.problems else 0)


def _write_picture(path: Path, picture: object) -> None:
    """SVG text, or an array to be written as PNG."""
    import cv2
    import numpy as np

    if not isinstance(picture, str) and path.suffix.lower() != ".png":
        raise InputError(f"{path}: end the name with .png")
    try:
        path.write_bytes(
            picture.encode() if isinstance(picture, str) else cv2.imencode(".png", np.asarray(picture))[1].tobytes()
        )
    except OSError as error:
        raise InputError(f"{path}: cannot write it: {error.strerror}") from None


@app.command()
def export(
    poses: Annotated[Path, typer.Argument(help="A .jsonl from --out.")],
    out: Annotated[Path, typer.Argument(help="A .bvh, .trc, .c3d, .csv or .mp4.")],
    take: Annotated[
        Path | None, typer.Option("--take", metavar="TAKE", help="The pictures, for an overlay video.")
    ] = None,
    rigid: Annotated[bool, typer.Option("--rigid", help="A BVH with only the settled skeleton's own bones.")] = False,
) -> None:
    """Write poses in another program's format."""
    from .exporting import export

    for file in export(poses, out, take, rigid):
        say(f"wrote {file}")


@app.command()
def view(
    endpoint: PoseEndpoint = DEFAULT_POSE_ENDPOINT,
    port: Annotated[int, typer.Option(min=1, max=65535, help="The page's, on loopback.")] = options.VIEWER_PORT,
    keys: options.Keys = None,
) -> None:
    """Watch a running server in a browser, until Ctrl-C."""
    from .viewing import viewer

    with viewer(endpoint, None, keys, port, say), suppress(Interrupted):
        threading.Event().wait()


@app.command()
def vmc(
    endpoint: PoseEndpoint = DEFAULT_POSE_ENDPOINT,
    to: Annotated[str, typer.Option(metavar="HOST:PORT", help="The game engine's receiver.")] = "127.0.0.1:39539",
    person: Annotated[int | None, typer.Option(metavar="ID", help="By default, the first who is valid.")] = None,
    keys: options.Keys = None,
) -> None:
    """Send one person to a game engine, as VMC over OSC, until Ctrl-C."""
    from ..export.vmc import datagrams

    host, _, port = to.rpartition(":")
    if not port.isdecimal() or not 0 < int(port) < 65536:
        raise InputError(f"--to {to}: write HOST:PORT")
    host = host.strip("[]") or "127.0.0.1"
    try:
        (family, kind, _, _, address), *_ = socket.getaddrinfo(host, port, type=socket.SOCK_DGRAM)
    except (OSError, UnicodeError):
        raise InputError(f"--to {to}: no such host") from None
    with (
        Subscriber(endpoint, newest_only=True, keys=keys) as poses,
        socket.socket(family, kind) as out,
        suppress(Interrupted),
    ):
        for pose in poses:
            chosen = next((found for found in pose.people if found.valid and person in (None, found.id)), None)
            for datagram in datagrams(chosen, pose.time):
                with suppress(OSError):  # The receiver may start later.
                    out.sendto(datagram, address)
