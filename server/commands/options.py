"""The arguments and options that several commands share."""

import re
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from ...config.errors import InputError
from ..runs.settings import MAX_VOXEL_MM, MIN_VOXEL_MM


class EstimatorName(StrEnum):
    fused = "fused"
    tree = "tree"
    kalman = "kalman"
    icp = "icp"
    parts = "parts"
    silhouette = "silhouette"


ESTIMATORS = {
    "fused": "A full body, with a confidence for each joint. The default.",
    "tree": "Head, hands and feet only, for the least work.",
    "kalman": "A full body, tracked by a Kalman filter on labelled voxels.",
    "icp": "A full body, tracked limb by limb with closest points.",
    "parts": "A full body from each frame alone, for unrelated frames.",
    "silhouette": "One person's body, roughly, from a single camera.",
}
"""A line on each, for `--help`."""


class BackendName(StrEnum):
    auto = "auto"
    cpu = "cpu"
    cuda = "cuda"


class BuildName(StrEnum):
    slim = "slim"
    average = "average"
    heavy = "heavy"


class BenchPart(StrEnum):
    stages = "stages"
    estimators = "estimators"
    server = "server"
    pictures = "pictures"
    scaling = "scaling"
    memory = "memory"
    background = "background"
    live = "live"
    crowd = "crowd"
    cameras = "cameras"
    restarts = "restarts"
    refining = "refining"
    network = "network"
    decoding = "decoding"
    kept = "kept"
    against = "against"
    clutter = "clutter"
    exports = "exports"


def _voxel_size(millimetres: float) -> float:
    if not MIN_VOXEL_MM <= millimetres <= MAX_VOXEL_MM:
        raise typer.BadParameter(f"it is in millimetres, from {MIN_VOXEL_MM} to {MAX_VOXEL_MM}, not {millimetres:g}")
    return millimetres


def gpu_numbers(text: str | None) -> tuple[int, ...]:
    if text is not None and not re.fullmatch(r"\d{1,3}(, ?\d{1,3})?", text):
        raise InputError(f"--gpus {text}: give one GPU's number, or two as in 0,1")
    return tuple(map(int, text.split(","))) if text else ()


Take = Annotated[
    Path, typer.Argument(help="A studio file, a folder with one, or a folder with a calibration and cameras.")
]
Out = Annotated[
    Path | None,
    typer.Option(metavar="FILE", help="Write the poses: .jsonl, .bvh, .glb, .trc, .c3d, .mot, .csv or .mp4."),
]
Estimator = Annotated[EstimatorName, typer.Option(metavar="NAME", help="The method that finds the pose; see below.")]
Model = Annotated[Path | None, typer.Option(metavar="FILE", help="A model from `hullcap train`.")]
Build = Annotated[BuildName, typer.Option(help="The person's girth.")]
Voxel = Annotated[float, typer.Option(metavar="MM", callback=_voxel_size, help="A voxel's side, 5 to 100 mm.")]
Backend = Annotated[BackendName, typer.Option(help="Where the hull is carved and thinned.")]
Gpus = Annotated[str | None, typer.Option(metavar="A,B", help="The GPUs that carve and thin, or one for both.")]
Network = Annotated[
    bool | None,
    typer.Option(
        "--network/--no-network", help="Use the person network on colour pictures; by default, if its models are there."
    ),
]
Correct = Annotated[
    bool | None,
    typer.Option("--correct/--no-correct", help="Let the people correct the cameras' times and aim, and the floor."),
]
Refine = Annotated[
    bool, typer.Option("--refine", help="Go through the whole take again: one size, no jitter, planted feet.")
]
Publish = Annotated[str, typer.Option(metavar="ENDPOINT", help="Where subscribers connect; port * takes a free one.")]
Subscribers = Annotated[
    int,
    typer.Option(
        "--wait-for-subscribers", metavar="N", min=0, help="Start when N have joined, and let none miss a pose."
    ),
]
View = Annotated[bool, typer.Option("--view", help="Show it in a browser.")]
Realtime = Annotated[bool, typer.Option("--realtime", help="Publish at the take's own pace.")]
Loop = Annotated[int, typer.Option(metavar="N", min=1, help="Play the take N times; frames count on.")]
Insecure = Annotated[bool, typer.Option("--insecure", help="Allow listening beyond loopback without keys.")]
Silhouettes = Annotated[
    str, typer.Option(metavar="ENDPOINT", help="The volume worker's, for the first camera; the rest follow.")
]
Skeletons = Annotated[str, typer.Option(metavar="ENDPOINT", help="The pose worker's, for the volume worker.")]
Record = Annotated[
    Path | None, typer.Option(metavar="FILE", help="Keep the rig and its silhouettes in a .hullcap file.")
]
Keys = Annotated[Path | None, typer.Option(metavar="DIR", envvar="HULLCAP_KEYS", help="A folder from `hullcap keys`.")]
Control = Annotated[str, typer.Option(metavar="ENDPOINT", help="The live studio's control endpoint.")]
Live = Annotated[
    bool | None, typer.Option("--live/--replay", help="By default, live if any camera is a device, a stream or remote.")
]
ControlArgument = Annotated[str, typer.Argument(help="The live studio's control endpoint.")]
PoseArgument = Annotated[str, typer.Argument(help="The server's pose endpoint.")]
