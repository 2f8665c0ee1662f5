"""Admits the clients whose keys are in a folder, and hangs up on those whose keys have left it."""

import socket as os_socket
import threading
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

import zmq
from zmq.utils import z85

from ..system.clocks import monotonic
from ..system.sockets import CAN_HANG_UP, hang_up, identity
from .keys import FOLDER_DOMAIN, authorized_keys

HANDSHAKE_MS = 2000
"""A listener hangs up on a client that is not in by then, so this is how often a refused one knocks."""
_LOOK_S = 0.4  # Between looks at the folder.
_ZAP_ENDPOINT = "inproc://zeromq.zap.01"
# After "400", a refusal for good, ZeroMQ's client never tries again. After "300" it is told nothing, and reconnects.
_ADMITTED, _NOT_NOW = b"200", b"300"


class _Connection(NamedTuple):
    key: bytes
    identity: object
    """Tells it from whatever gets its file descriptor later."""
    endpoint: str
    """Its listener's. A message may be read after its descriptor has gone to a file, or to another listener."""


class Gate:
    """A context's ZAP handler (ZeroMQ RFC 27), on a thread of its own.

    ZeroMQ cannot close one client's connection, nor say which connection a handshake belongs to. But each message
    carries its sender's key and its file descriptor, which can be shut down. So listeners show it their messages.
    Where it cannot be, the key's messages are still dropped, and a publisher ends all its connections instead.
    """

    def __init__(self, context: zmq.Context[Any], folder: Path | None) -> None:
        self._folder, self._keys = folder, authorized_keys(folder)
        self._connections: dict[int, _Connection] = {}
        self.overheard: set[str] = set()
        """The endpoints to which a revoked key is still connected."""
        self._requests = context.socket(zmq.REP)
        self._requests.linger = 0
        self._requests.bind(_ZAP_ENDPOINT)
        self._bell, self._ringer = os_socket.socketpair()
        self._thread = threading.Thread(target=self._run, name="gate", daemon=True)
        self._thread.start()

    def passes(self, frame: zmq.Frame, endpoint: str) -> bool:
        """Notes whose connection to this endpoint a message came by. If that key is revoked, it hangs up."""
        try:
            key, descriptor = str(frame.get("User-Id")).encode(), int(frame.get(zmq.SRCFD))  # pyright: ignore
        except zmq.ZMQError:  # ZeroMQ made it itself, to say that a subscriber has gone.
            return True
        with suppress(OSError):
            self._connections[descriptor] = connection = _Connection(key, identity(descriptor), endpoint)
            if key not in self._keys:
                self._hang_up(descriptor, connection)
        return key in self._keys

    def close(self) -> None:
        self._ringer.close()
        self._thread.join()
        self._bell.close()

    def _run(self) -> None:
        poller, looked, earlier = zmq.Poller(), monotonic(), self._keys
        for source in (self._requests, self._bell.fileno()):
            poller.register(source, zmq.POLLIN)
        with self._requests, suppress(zmq.ContextTerminated):
            while self._bell.fileno() not in (ready := dict(poller.poll(round(1e3 * _LOOK_S)))):
                present = authorized_keys(self._folder)
                self._keys = present | earlier  # A file that is just being written again costs no connection.
                if ready:
                    self._answer(present)
                if monotonic() - looked >= _LOOK_S:
                    looked, earlier = monotonic(), present
                    self._hang_up_on_revoked()

    def _answer(self, keys: set[bytes]) -> None:
        version, request, domain, _address, _identity, mechanism, *credentials = self._requests.recv_multipart()
        key = z85.encode(credentials[0]) if mechanism == b"CURVE" else b""
        known = key in keys if domain == FOLDER_DOMAIN else key == domain
        self._requests.send_multipart([version, request, _ADMITTED if known else _NOT_NOW, b"", key, b""])

    def _hang_up_on_revoked(self) -> None:
        for descriptor, connection in self._connections.copy().items():
            if connection.key not in self._keys:
                self._hang_up(descriptor, connection)

    def _hang_up(self, descriptor: int, connection: _Connection) -> None:
        if CAN_HANG_UP:
            return hang_up(descriptor, connection.identity, connection.endpoint)
        self._connections.pop(descriptor, None)
        with suppress(OSError):
            if identity(descriptor) == connection.identity:
                self.overheard.add(connection.endpoint)


class GuardedSocket(zmq.Socket[bytes]):
    """A listener that shows the gate all that it receives. A revoked key's messages come out empty."""

    gate: Gate
    endpoint: str

    def recv(self, flags: int = 0, copy: bool = True, track: bool = False) -> Any:  # pyright: ignore
        frame = super().recv(flags, copy=False, track=track)
        if not self.gate.passes(frame, self.endpoint):
            return b"" if copy else zmq.Frame(b"")
        return frame.bytes if copy else frame


class RestartingPublisher(GuardedSocket):
    """Gets rid of a revoked key by listening afresh before its next message. The others are back in a moment.

    It holds a copy of the listening socket, so that the port is never free meanwhile.
    """

    held: int | None = None

    def bind(self, addr: str) -> Any:
        from zmq.utils.monitor import recv_monitor_message

        with self.get_monitor_socket(zmq.EVENT_LISTENING) as monitor:
            try:
                bound = super().bind(addr)
                self.held = os_socket.dup(int(recv_monitor_message(monitor)["value"]))
            finally:
                self.disable_monitor()
        return bound

    def send(self, *arguments: Any, **options: Any) -> Any:  # pyright: ignore[reportIncompatibleMethodOverride]
        if self.held is not None and self.endpoint in self.gate.overheard:
            self.gate.overheard.discard(self.endpoint)
            self.unbind(self.endpoint)
            self.set(zmq.USE_FD, os_socket.dup(self.held))
            super().bind(self.endpoint)
        return super().send(*arguments, **options)

    def close(self, linger: int | None = None) -> None:
        if self.held is not None:
            os_socket.close(self.held)
            self.held = None
        super().close(linger)


def guarded_socket(context: zmq.Context[Any], kind: zmq.SocketType, gate: Gate) -> GuardedSocket:
    socket = (RestartingPublisher if kind == zmq.XPUB and not CAN_HANG_UP else GuardedSocket)(context, kind)
    socket.gate = gate
    return socket
