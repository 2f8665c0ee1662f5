"""`hullcap record`."""

import json
from pathlib import Path
from typing import Annotated

import typer

from ...config.errors import InputError
from ...config.text import as_text
from ...protocol.messages import Request, Status
from ...protocol.sockets import DEFAULT_CONTROL_ENDPOINT
from ..console import say
from ..errors import FramesLost
from . import options

EXAMPLE = "hullcap record start walk-1"
SUMMARY = "Start, stop and list the takes of a live studio."
_LONGEST_SENT = 200  # Of a name, which is enough for the server to refuse it.


def start(
    name: Annotated[str, typer.Argument(help="By default take-001, take-002 and so on.", show_default=False)] = "",
    control: options.Control = DEFAULT_CONTROL_ENDPOINT,
    keys: options.Keys = None,
) -> None:
    """Start a take, with the two seconds before. The studio needs `serve --takes DIR`."""
    status = _ask(control, keys, Request(start_take=as_text(name)[:_LONGEST_SENT]))
    if take := status.storage.take:
        say(f"recording take {take.name} in {status.storage.folder}")
    if not status.workers["volume"].fps:
        say("warning: no frames are coming; see `hullcap status`")


def stop(control: options.Control = DEFAULT_CONTROL_ENDPOINT, keys: options.Keys = None) -> None:
    """Stop the take. Its recording and poses are complete when this returns."""
    status = _ask(control, keys, Request(stop_take=True))
    for take in status.takes or []:
        say(f"stopped take {take.name}: {take.seconds:.1f} s, in {status.storage.folder}")
        if take.unwritten:
            raise FramesLost(f"{take.unwritten} frames could not be written, and are lost from it")
        if str(Path(status.storage.folder or "", f"{take.name}.")) in (error := status.storage.write_error or ""):
            raise FramesLost(f"{error}; the rest waits in the server's memory until there is room")


def list_(
    control: options.Control = DEFAULT_CONTROL_ENDPOINT,
    keys: options.Keys = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON instead of a table.")] = False,
) -> None:
    """List the takes, the newest first."""
    from ..supervision.tables import takes_table

    status = _ask(control, keys, Request(list_takes=True))
    if as_json:
        running = [vars(take) | {"recording": True} for take in [status.storage.take] if take]
        print(json.dumps([*running, *(vars(take) | {"recording": False} for take in status.takes or [])]))
    else:
        print(takes_table(status))


def _ask(control: str, keys: Path | None, request: Request) -> Status:
    from ...protocol.control import ask

    status = ask(control, keys, request)
    if status.refusal or not status.storage.folder:
        raise InputError(status.refusal or "this studio is of an earlier hullcap, which has no takes")
    return status


SUBCOMMANDS = {start: EXAMPLE, stop: "hullcap record stop", list_: "hullcap record list --json"}
