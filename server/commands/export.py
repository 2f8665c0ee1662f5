"""`hullcap export`."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from ..console import say

EXAMPLE = "hullcap export poses.jsonl dance.bvh"


class SkeletonName(StrEnum):
    unity = "unity"
    mixamo = "mixamo"


class MarkerSetName(StrEnum):
    joints = "joints"
    opensim = "opensim"


def export(
    poses: Annotated[Path, typer.Argument(help="A .jsonl from --out.")],
    out: Annotated[Path, typer.Argument(help="A .bvh, .glb, .trc, .c3d, .mot, .csv or .mp4.")],
    take: Annotated[
        Path | None, typer.Option("--take", metavar="TAKE", help="The pictures, for an overlay video.")
    ] = None,
    exact: Annotated[bool, typer.Option("--exact", help="A BVH with helper bones that keep joints exact.")] = False,
    rigid: Annotated[bool, typer.Option("--rigid", help="A BVH of the settled skeleton, not solved again.")] = False,
    skeleton: Annotated[SkeletonName | None, typer.Option(help="The bones' names; by default, unity.")] = None,
    markers: Annotated[
        MarkerSetName | None, typer.Option(help="A TRC's or C3D's points: the joints, or markers with OpenSim set-ups.")
    ] = None,
    network: Annotated[
        bool, typer.Option("--network/--no-network", help="Run the person network, and show its keypoints in a video.")
    ] = False,
) -> None:
    """Write poses in another program's format."""
    from ...export.options import ExportOptions
    from ..runs.exporting import export

    options = ExportOptions(exact, rigid, skeleton and skeleton.value, markers and markers.value)
    for file in export(poses, out, take, options, network):
        say(f"wrote {file}")
