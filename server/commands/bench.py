"""`hullcap bench`."""

from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

import typer

from ...protocol.messages import Report
from ...protocol.sockets import ANY_PORT
from ...system.files import scratch_folder
from ..console import say
from ..runs.settings import VOXEL_MM, Settings
from . import options

EXAMPLE = "hullcap bench --only stages"


def bench(
    take: Annotated[
        Path | None, typer.Argument(help="A take of masks or of colour; by default, simulated masks.")
    ] = None,
    voxel: options.Voxel = VOXEL_MM,
    frames: Annotated[int, typer.Option(metavar="N", min=1, max=1000, help="How many frames to time.")] = 40,
    soak: Annotated[float, typer.Option(metavar="S", min=2, max=86400, help="How long a live part runs.")] = 20,
    only: Annotated[
        list[options.BenchPart] | None,
        typer.Option(metavar="PART", help=f"Run only this; may be repeated: {', '.join(options.BenchPart)}."),
    ] = None,
    against: Annotated[
        Path | None, typer.Option(metavar="TAKE", help="Also compare the cost of a person with that in this take.")
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON instead of a table.")] = False,
) -> None:
    """Time each stage beside what a user would write instead."""
    from ...capture.takes import open_studio
    from ...lab.bench.report import run_bench
    from ...lab.bench.subject import Subject
    from ..runs.replay import replay

    def replay_quietly(
        take: Path, network: bool = False, tell: Callable[[str], None] = lambda text: None, **settings: Any
    ) -> dict[str, Report]:
        return replay(take, Settings(publish=ANY_PORT, network=network, **settings), tell)

    if against:
        open_studio(against)  # A fault in it is better found now than in a minute.
    with scratch_folder() as scratch:
        subject = Subject(take, voxel / 1000, frames, soak, scratch, replay_quietly, against)
        run_bench(subject, [part.value for part in only or ()], as_json, say)
