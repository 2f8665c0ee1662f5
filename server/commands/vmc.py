"""`hullcap vmc`."""

import socket
from contextlib import suppress
from pathlib import Path
from typing import Annotated

import typer

from ...config.errors import InputError
from ...protocol import DEFAULT_POSE_ENDPOINT, Subscriber
from ..console import say
from ..errors import Interrupted
from . import options

EXAMPLE = "hullcap vmc --avatar me.vrm --to 127.0.0.1:39539"
_SILENCE_S = 1.0
"""After this long without a pose, the receiver is told that nobody is tracked."""


def vmc(
    endpoint: options.PoseArgument = DEFAULT_POSE_ENDPOINT,
    to: Annotated[str, typer.Option(metavar="HOST:PORT", help="The game engine's receiver.")] = "127.0.0.1:39539",
    avatar: Annotated[
        Path | None, typer.Option(metavar="FILE.vrm", help="The avatar that the receiver shows, to keep its shape.")
    ] = None,
    person: Annotated[
        int | None, typer.Option(metavar="ID", help="By default, the first who is valid, until they leave.")
    ] = None,
    keys: options.Keys = None,
) -> None:
    """Send one person to a game engine, as VMC over OSC.

    It runs until Ctrl-C.
    """
    from ...export.avatar import stock_avatar
    from ...export.retargeting import Retargeting
    from ...export.vmc import Performer, datagrams
    from ...export.vrm import read_avatar

    host, _, port = to.rpartition(":")
    if not port.isdecimal() or not 0 < int(port) < 65536:
        raise InputError(f"--to {to}: write HOST:PORT")
    host = host.strip("[]") or "127.0.0.1"
    try:
        (family, kind, _, _, address), *_ = socket.getaddrinfo(host, port, type=socket.SOCK_DGRAM)
    except (OSError, UnicodeError):
        raise InputError(f"--to {to}: no such host") from None
    retargeting = Retargeting(read_avatar(avatar) if avatar else stock_avatar())
    performer, time = Performer(person), 0.0
    with (
        Subscriber(endpoint, newest_only=True, keys=keys) as poses,
        socket.socket(family, kind) as out,
        suppress(Interrupted),
    ):
        if not avatar:
            say("sending a stock figure's bone lengths, which may reshape your avatar: give --avatar FILE.vrm")
        while True:
            pose = poses.receive(_SILENCE_S)
            chosen, time = (performer.find(pose), pose.time) if pose else (None, time)
            for datagram in datagrams(chosen, time, retargeting):
                with suppress(OSError):  # The receiver may start later.
                    out.sendto(datagram, address)
