"""`hullcap view`."""

from typing import Annotated

import typer

from ...protocol import DEFAULT_POSE_ENDPOINT
from ...protocol.sockets import DEFAULT_CONTROL_ENDPOINT
from ..console import say
from ..errors import wait_until_interrupted
from ..runs.settings import VIEWER_PORT
from . import options

EXAMPLE = "hullcap view --port 8080"


def view(
    endpoint: options.PoseArgument = DEFAULT_POSE_ENDPOINT,
    port: Annotated[int, typer.Option(min=1, max=65535, help="The page's, on loopback.")] = VIEWER_PORT,
    keys: options.Keys = None,
    control: Annotated[
        str | None,
        typer.Option(
            metavar="ENDPOINT",
            help="The live studio's control endpoint, for health, takes and the buttons. "
            f"With the default pose endpoint, it is {DEFAULT_CONTROL_ENDPOINT}.",
        ),
    ] = None,
) -> None:
    """Open a running server's console in a browser, until Ctrl-C."""
    from ..runs.viewing import viewer

    control = control or (DEFAULT_CONTROL_ENDPOINT if endpoint == DEFAULT_POSE_ENDPOINT else None)
    with viewer(endpoint, None, keys, port, say, control):
        wait_until_interrupted()
