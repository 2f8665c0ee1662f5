"""`hullcap subscribe`."""

from itertools import islice
from typing import Annotated

import typer

from ...protocol import DEFAULT_POSE_ENDPOINT, Subscriber
from ...protocol.codec import to_json
from ...protocol.errors import NoAnswer
from ..console import say
from . import options

EXAMPLE = "hullcap subscribe --count 10"


def subscribe(
    endpoint: options.PoseArgument = DEFAULT_POSE_ENDPOINT,
    count: Annotated[int | None, typer.Option(metavar="N", min=1, help="Stop after N poses.")] = None,
    timeout: Annotated[
        float | None, typer.Option(metavar="S", min=0, max=1e6, help="Stop after S seconds without a pose.")
    ] = None,
    newest_only: Annotated[bool, typer.Option("--newest-only", help="Skip poses rather than fall behind.")] = False,
    tree: Annotated[bool, typer.Option("--tree", help="Include each person's labelled skeleton.")] = False,
    keys: options.Keys = None,
) -> None:
    """Print poses as JSON lines."""
    received = 0
    with Subscriber(endpoint, newest_only=newest_only, tree=tree, timeout=timeout, keys=keys) as poses:
        for pose in islice(poses, count):
            print(to_json(pose), flush=True)
            received += 1
        if poses.malformed:
            say(f"skipped {poses.malformed} messages that were not poses of a known version")
    if not received:
        raise NoAnswer(f"no pose came from {endpoint} in {timeout:g} s")
