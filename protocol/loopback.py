"""`ipc://PATH` where ZeroMQ has no Unix sockets, as on Windows.

The file at PATH holds a port on loopback and a secret key. Any user of the machine can reach the port, but both ends
prove by CurveZMQ that they hold the key, so only those who may read the file get in. Whichever end comes first writes
it. It stays afterwards, since a caller outlasts its listener's restarts.
"""

import errno
import random
import re
import socket
import time
from contextlib import ExitStack, suppress
from pathlib import Path

import zmq

from ..system.files import create_private
from ..system.sockets import port_is_free, unix_sockets_exist
from .keys import Z85_KEY, Options, shared_key_options

HOST = "127.0.0.1"
_PORTS = range(12000, 20000)  # Below those that any system gives to outgoing connections.
_PORTS_TRIED = 200
_FIRST_WORDS = b"hullcap-socket 1"
_CONTENT = re.compile(_FIRST_WORDS + rb" (\d{1,5}) (" + Z85_KEY + rb")\n")
_MAX_BYTES = 100
_LOOKS, _LOOK_S = 200, 0.01  # At a file that is still empty, since the other end is just writing it.


def is_needed() -> bool:
    return not (unix_sockets_exist() and zmq.has("ipc"))


class Loopback:
    """Keeps other runs from choosing its ports, also while nothing listens on them, by holding their UDP twins."""

    def __init__(self) -> None:
        self._claims = ExitStack()

    def reach(self, path: Path, listening: bool) -> tuple[str, Options]:
        """The endpoint and the options for one end. Raises OSError, with EADDRINUSE if another file is there."""
        if not path.exists():
            content = b"%s %d %s\n" % (_FIRST_WORDS, self._free_port(), zmq.curve_keypair()[1])
            with suppress(FileExistsError), create_private(path) as file:
                file.write(content)
        port, secret = _read(path)
        self._claim(port)
        return f"tcp://{HOST}:{port}", shared_key_options(secret, listening)

    def close(self) -> None:
        self._claims.close()

    def _free_port(self) -> int:
        for port in random.SystemRandom().sample(_PORTS, _PORTS_TRIED):
            if port_is_free(HOST, port) and self._claim(port):
                return port
        raise OSError(errno.EADDRNOTAVAIL, f"no port from {_PORTS[0]} to {_PORTS[-1]} is free")

    def _claim(self, port: int) -> bool:
        claim = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
        try:
            claim.bind((HOST, port))
        except OSError:
            claim.close()
            return False
        self._claims.enter_context(claim)
        return True


def _read(path: Path) -> tuple[int, bytes]:
    content = b""
    for _ in range(_LOOKS * path.is_file()):
        with path.open("rb") as file:
            if content := file.read(_MAX_BYTES):
                break
        time.sleep(_LOOK_S)
    if not (found := _CONTENT.fullmatch(content)) or int(found[1]) not in _PORTS:
        raise OSError(errno.EADDRINUSE, "it is already in use")
    return int(found[1]), found[2]
