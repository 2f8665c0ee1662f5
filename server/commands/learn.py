"""`hullcap learn`."""

from typing import Annotated

import typer

from ...config.errors import InputError
from ...protocol.messages import Request
from ...protocol.sockets import DEFAULT_CONTROL_ENDPOINT
from ..console import say
from . import options

EXAMPLE = "hullcap learn --camera cam2"


def learn(
    endpoint: options.ControlArgument = DEFAULT_CONTROL_ENDPOINT,
    cameras: Annotated[list[str] | None, typer.Option("--camera", metavar="NAME", help="Only this one.")] = None,
    keys: options.Keys = None,
) -> None:
    """Have a live studio learn its backgrounds again.

    Leave the stage empty for two seconds.
    """
    from ...protocol.control import ask

    known = list(ask(endpoint, keys, Request()).cameras)
    if unknown := [name for name in cameras or [] if name not in known]:
        raise InputError(f"the studio has no camera {unknown[0]}; it has {', '.join(known)}")
    ask(endpoint, keys, Request(learn=cameras or known))
    say(f"learning the background of {', '.join(cameras or known)}")
