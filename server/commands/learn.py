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

    Leave the stage empty for two seconds. Where the person network makes the masks, people may stay.
    """
    from ...protocol.control import ask

    status = ask(endpoint, keys, Request())
    known = list(status.cameras)
    if unknown := [name for name in cameras or [] if name not in known]:
        raise InputError(f"the studio has no camera {unknown[0]}; it has {', '.join(known)}")
    ask(endpoint, keys, Request(learn=cameras or known))
    workers = [status.workers.get(f"camera {name}") for name in cameras or known]
    around = all(worker and worker.learns_around_people for worker in workers)
    advice = "around the people, who may stay" if around else "leave the stage empty for two seconds"
    say(f"learning the background of {', '.join(cameras or known)}{' ' if around else '; '}{advice}")
