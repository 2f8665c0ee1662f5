"""`hullcap view`."""

import threading
from contextlib import suppress
from typing import Annotated

import typer

from ...protocol import DEFAULT_POSE_ENDPOINT
from ..console import say
from ..errors import Interrupted
from ..runs.settings import VIEWER_PORT
from . import options

EXAMPLE = "hullcap view --port 8080"


def view(
    endpoint: options.PoseArgument = DEFAULT_POSE_ENDPOINT,
    port: Annotated[int, typer.Option(min=1, max=65535, help="The page's, on loopback.")] = VIEWER_PORT,
    keys: options.Keys = None,
) -> None:
    """Watch a running server in a browser, until Ctrl-C."""
    from ..runs.viewing import viewer

    with viewer(endpoint, None, keys, port, say), suppress(Interrupted):
        threading.Event().wait()
