"""Which socket each channel uses, and the one factory that makes them."""

import ipaddress
import re
from dataclasses import dataclass
from pathlib import Path

import zmq

from ..system.sockets import is_taken
from . import loopback
from .errors import EndpointError
from .gate import HANDSHAKE_MS, Gate, GuardedSocket, guarded_socket
from .keys import Options, client_options, server_options
from .limits import MAX_MESSAGE_BYTES

DEFAULT_POSE_ENDPOINT = "tcp://127.0.0.1:5570"
ANY_PORT = "tcp://127.0.0.1:*"
DEFAULT_CONTROL_ENDPOINT = "tcp://127.0.0.1:5571"
DEFAULT_SKELETON_ENDPOINT = "tcp://127.0.0.1:5572"
DEFAULT_SILHOUETTE_ENDPOINT = "tcp://127.0.0.1:5600"

TREE_TOPIC = b"tree"
"""A subscriber asks for labelled trees by subscribing to this as well as to everything."""
SCENE_TOPIC = b"scene"
"""Likewise, a viewer asks where the scenes are."""

# TCP doubles its pauses while a cable is cut, and would wait them out when it is back. Starting over is quicker.
_CONNECT_MS = 700
_UNACKNOWLEDGED_MS = 2000
_EVENTS, _POLLIN = zmq.EVENTS, int(zmq.POLLIN)

Socket = zmq.Socket[bytes]


@dataclass(frozen=True)
class Channel:
    listener: zmq.SocketType
    caller: zmq.SocketType
    queue: int
    """The most messages that either end holds for each peer."""


SILHOUETTES = Channel(zmq.SocketType.PULL, zmq.SocketType.PUSH, 8)
SKELETONS = Channel(zmq.SocketType.PULL, zmq.SocketType.PUSH, 8)
TAKES = Channel(zmq.SocketType.PULL, zmq.SocketType.PUSH, 512)
POSES = Channel(zmq.SocketType.XPUB, zmq.SocketType.SUB, 256)
SCENES = Channel(zmq.SocketType.XPUB, zmq.SocketType.SUB, 64)
CONTROL = Channel(zmq.SocketType.ROUTER, zmq.SocketType.DEALER, 256)


class Network:
    """A ZeroMQ context that makes sockets. With `keys`, each is encrypted, and a listener admits only known clients.

    Listening beyond loopback takes `keys` or `insecure`.
    """

    def __init__(self, keys: Path | None = None, insecure: bool = False) -> None:
        self._context: zmq.Context[Socket] = zmq.Context()
        self._keys, self._insecure = keys, insecure
        self._gate: Gate | None = None
        self._guarded: list[Socket] = []
        self._loopback = loopback.Loopback()

    def listen(self, channel: Channel, endpoint: str) -> Socket:
        """Binds the channel's listening end."""
        if not (is_local(endpoint) or self._keys or self._insecure):
            raise EndpointError(
                f"{endpoint} is open to other hosts; use --keys (see `hullcap keys`), or add --insecure"
            )
        address, shared_key = self._address(endpoint, listening=True)
        socket = self._listener(channel, address, shared_key)
        try:
            if (path := _path_of(address)) and is_taken(path):  # ZeroMQ would replace a live socket, or a user's file.
                raise zmq.ZMQError(zmq.EADDRINUSE)
            socket.bind(address.replace("//localhost:", "//127.0.0.1:"))
        except zmq.ZMQError as error:
            socket.close()
            cause = "it is already in use" if error.errno == zmq.EADDRINUSE else zmq.strerror(error.errno or 0)
            raise EndpointError(f"cannot listen on {endpoint}: {cause}") from None
        if isinstance(socket, GuardedSocket):
            socket.endpoint = socket.get_string(zmq.LAST_ENDPOINT)
        return socket

    def call(self, channel: Channel, endpoint: str, options: Options | None = None, live: bool = False) -> Socket:
        """Connects the channel's calling end. The listener may start later, or start again.

        With `live`, a connection to another host that takes nothing in for two seconds is made anew, and what was on
        its way is lost. TCP does that to a receiver that is only holding its sender back too, so a replay must not ask.
        """
        local = is_local(endpoint)
        keyed = client_options(self._keys) if self._keys else {}
        address, shared_key = self._address(endpoint, listening=False)
        socket = self._context.socket(channel.caller)
        _configure(socket, channel.queue, address, {**keyed, **shared_key, **(options or {})})
        socket.connect_timeout = _CONNECT_MS
        socket.tcp_maxrt = _UNACKNOWLEDGED_MS if live and not local else 0
        try:
            socket.connect(address)
        except zmq.ZMQError as error:
            socket.close()
            raise EndpointError(f"cannot connect to {endpoint}: {zmq.strerror(error.errno or 0)}") from None
        return socket

    def close(self) -> None:
        """Closes what is still open, and waits for sockets that were closed with a linger."""
        for socket in self._guarded:  # First, since ZeroMQ admits anybody where there is no gate.
            socket.close()
        if self._gate:
            self._gate.close()
            self._gate = None
        self._context.destroy()
        self._loopback.close()

    def _address(self, endpoint: str, listening: bool) -> tuple[str, Options]:
        """What ZeroMQ is told. There are options only where loopback stands in for a Unix socket."""
        if not ((path := _path_of(endpoint)) and loopback.is_needed()):
            return endpoint, {}
        try:
            return self._loopback.reach(path, listening)
        except OSError as error:
            verb = "listen on" if listening else "connect to"
            raise EndpointError(f"cannot {verb} {endpoint}: {error.strerror}") from None

    def _listener(self, channel: Channel, address: str, shared_key: Options) -> Socket:
        if not (self._keys or shared_key):
            return _configure(self._context.socket(channel.listener), channel.queue, address, {})
        options = {**server_options(self._keys), zmq.HANDSHAKE_IVL: HANDSHAKE_MS} if self._keys else {}
        self._gate = self._gate or Gate(self._context, self._keys)
        if shared_key:
            socket = self._context.socket(channel.listener)
        else:
            socket = guarded_socket(self._context, channel.listener, self._gate)
        self._guarded.append(socket)
        return _configure(socket, channel.queue, address, shared_key or options)


def _configure(socket: Socket, queue: int, endpoint: str, options: Options) -> Socket:
    socket.linger = 0
    socket.sndhwm = socket.rcvhwm = queue
    socket.ipv6 = "[" in endpoint
    socket.reconnect_ivl, socket.reconnect_ivl_max = 20, 250
    # A peer whose cable is pulled sends no goodbye.
    socket.tcp_keepalive, socket.tcp_keepalive_idle, socket.tcp_keepalive_intvl = 1, 2, 1
    # A message over the codec's limit is counted by its reader. One over this is never held in memory:
    # ZeroMQ drops the connection, and the sender makes a new one.
    socket.maxmsgsize = 4 * MAX_MESSAGE_BYTES
    for option, value in options.items():
        socket.set(option, value)
    return socket


def has_message(socket: Socket, wait_ms: int | None = 0) -> bool:
    """As `socket.poll`, which is far slower where there is no need to wait."""
    return bool(int(socket.get(_EVENTS)) & _POLLIN or (wait_ms != 0 and socket.poll(wait_ms)))


def send_or_drop(socket: Socket, data: bytes | memoryview) -> bool:
    """Whether the message was queued. It is dropped when the receiver is behind, or not there."""
    try:
        socket.send(data, zmq.DONTWAIT)
    except zmq.Again:
        return False
    return True


def from_this_host(endpoint: str) -> str:
    """Where a process on the listener's own host connects."""
    return re.sub(r"^tcp://(\*|0\.0\.0\.0):", "tcp://127.0.0.1:", endpoint).replace("//[::]:", "//[::1]:")


def bound_endpoint(socket: Socket, endpoint: str) -> str:
    """A listener's, with the port that it has got for a `*`."""
    return endpoint if _path_of(endpoint) and loopback.is_needed() else socket.get_string(zmq.LAST_ENDPOINT)


def camera_endpoint(first: str, index: int) -> str:
    """Each camera has its own socket, so that one which runs ahead waits without holding up the others."""
    if _host_of(first) is None:
        return f"{first}-{index}"
    address, _, port = first.rpartition(":")
    if not port.isdecimal() or not 0 < int(port) < 65536 - index:
        raise EndpointError(f"{first}: the cameras need a row of ports, so give the number of the first")
    return f"{address}:{int(port) + index}"


def is_local(endpoint: str) -> bool:
    host = _host_of(endpoint)
    try:
        return host in (None, "localhost") or ipaddress.ip_address(str(host).strip("[]")).is_loopback
    except ValueError:
        return False


def _host_of(endpoint: str) -> str | None:
    """None for a Unix socket."""
    if re.fullmatch(r"ipc://.+", endpoint):
        return None
    match = re.fullmatch(r"tcp://([\w.*-]+|\[[\w:.%]+\]):(\d{1,5}|\*)", endpoint, re.ASCII)
    if not match or (match[2] != "*" and int(match[2]) > 65535):
        raise EndpointError(f"{endpoint!r} is not an endpoint; write tcp://HOST:PORT or ipc://PATH")
    return match[1]


def _path_of(endpoint: str) -> Path | None:
    return Path(endpoint.removeprefix("ipc://")) if endpoint.startswith("ipc://") else None
