"""Asks a live studio for its status, or gives it a command."""

from pathlib import Path

from . import sockets
from .codec import MalformedMessage, decode, encode
from .errors import NoAnswer
from .messages import Request, Status

_ANSWER_MS = 3000


def ask(endpoint: str, keys: Path | None, request: Request) -> Status:
    network = sockets.Network(keys)
    try:
        socket = network.call(sockets.CONTROL, endpoint)
        socket.send(encode(request))
        if socket.poll(_ANSWER_MS):
            return decode(socket.recv(), Status)
    except MalformedMessage:
        pass
    finally:
        network.close()
    raise NoAnswer(f"no studio answers on {endpoint}: is `hullcap serve` running there, and are the keys right?")
