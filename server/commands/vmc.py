"""`hullcap vmc`."""

import socket
from contextlib import suppress
from typing import Annotated

import typer

from ...config.errors import InputError
from ...protocol import DEFAULT_POSE_ENDPOINT, Subscriber
from ..errors import Interrupted
from . import options

EXAMPLE = "hullcap vmc --to 127.0.0.1:39539"


def vmc(
    endpoint: options.PoseArgument = DEFAULT_POSE_ENDPOINT,
    to: Annotated[str, typer.Option(metavar="HOST:PORT", help="The game engine's receiver.")] = "127.0.0.1:39539",
    person: Annotated[int | None, typer.Option(metavar="ID", help="By default, the first who is valid.")] = None,
    keys: options.Keys = None,
) -> None:
    """Send one person to a game engine, as VMC over OSC.

    It runs until Ctrl-C.
    """
    from ...export.vmc import datagrams

    host, _, port = to.rpartition(":")
    if not port.isdecimal() or not 0 < int(port) < 65536:
        raise InputError(f"--to {to}: write HOST:PORT")
    host = host.strip("[]") or "127.0.0.1"
    try:
        (family, kind, _, _, address), *_ = socket.getaddrinfo(host, port, type=socket.SOCK_DGRAM)
    except (OSError, UnicodeError):
        raise InputError(f"--to {to}: no such host") from None
    with (
        Subscriber(endpoint, newest_only=True, keys=keys) as poses,
        socket.socket(family, kind) as out,
        suppress(Interrupted),
    ):
        for pose in poses:
            chosen = next((found for found in pose.people if found.valid and person in (None, found.id)), None)
            for datagram in datagrams(chosen, pose.time):
                with suppress(OSError):  # The receiver may start later.
                    out.sendto(datagram, address)
