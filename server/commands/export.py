"""`hullcap export`."""

from pathlib import Path
from typing import Annotated

import typer

from ..console import say

EXAMPLE = "hullcap export poses.jsonl dance.bvh"


def export(
    poses: Annotated[Path, typer.Argument(help="A .jsonl from --out.")],
    out: Annotated[Path, typer.Argument(help="A .bvh, .trc, .c3d, .csv or .mp4.")],
    take: Annotated[
        Path | None, typer.Option("--take", metavar="TAKE", help="The pictures, for an overlay video.")
    ] = None,
    rigid: Annotated[bool, typer.Option("--rigid", help="A BVH with only the settled skeleton's own bones.")] = False,
    network: Annotated[
        bool, typer.Option("--network/--no-network", help="Run the person network, and show its keypoints in a video.")
    ] = False,
) -> None:
    """Write poses in another program's format."""
    from ..runs.exporting import export

    for file in export(poses, out, take, rigid, network):
        say(f"wrote {file}")
