"""`hullcap status`."""

from typing import Annotated

import typer

from ...protocol.codec import to_json
from ...protocol.messages import Request
from ...protocol.sockets import DEFAULT_CONTROL_ENDPOINT
from . import options

EXAMPLE = "hullcap status --json"


def status(
    endpoint: options.ControlArgument = DEFAULT_CONTROL_ENDPOINT,
    keys: options.Keys = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON instead of tables.")] = False,
) -> None:
    """Show a live studio's rates, drops, skew, health and latency."""
    from ...protocol.control import ask
    from ..supervision.tables import describe

    found = ask(endpoint, keys, Request())
    print(to_json(found) if as_json else describe(found))
