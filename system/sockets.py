"""The operating system's own sockets, beneath ZeroMQ's and HTTP's."""

import os
import select
import socket
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

REUSE_ADDRESS = sys.platform != "win32"
"""For a server's SO_REUSEADDR, which on Windows would let it bind a port that another server is listening on."""
CAN_HANG_UP = sys.platform != "win32"
"""On Windows, ZeroMQ aborts the process when it uses a connection that has been shut down beneath it."""


def unix_sockets_exist() -> bool:
    return hasattr(socket, "AF_UNIX")


def is_taken(path: Path) -> bool:
    """Whether a listener answers at a Unix socket's path, or something else than a socket is there."""
    with socket.socket(getattr(socket, "AF_UNIX")) as probe:  # noqa: B009 (Windows' stubs lack it)
        return path.exists() and (not path.is_socket() or probe.connect_ex(str(path)) == 0)


def port_is_free(host: str, port: int) -> bool:
    """False only if something is bound there, or the system has reserved it."""
    with socket.socket(socket.AF_INET6 if ":" in host else socket.AF_INET) as probe:
        probe.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, REUSE_ADDRESS)
        try:
            probe.bind((host, port))
        except OSError as error:
            return not is_port_refusal(error)
    return True


def is_port_refusal(error: OSError) -> bool:
    """Whether a failure to bind is the port's fault. Windows reserves whole ranges, and then denies access."""
    import errno

    return error.errno == errno.EADDRINUSE or (sys.platform == "win32" and isinstance(error, PermissionError))


def identity(descriptor: int) -> object:
    """Tells somebody else's connection from whatever gets its descriptor later. Raises OSError if it is gone."""
    with _borrowed(descriptor) as stream:
        return stream.getpeername() or os.fstat(descriptor).st_ino  # A Unix socket's caller has no address.


def hang_up(descriptor: int, known_as: object, endpoint: str) -> None:
    """Shuts that connection down, if it is still there and came to this listener. Its owner closes it."""
    with suppress(OSError):
        held = socket.dup(descriptor)
        try:
            with _borrowed(held) as stream:
                if identity(held) == known_as and endpoint.endswith(_ending(stream.getsockname())):
                    stream.shutdown(socket.SHUT_RDWR)
        finally:
            socket.close(held)


async def readable(descriptor: int, wait_s: float) -> None:
    """Returns when it is, or after so long, without blocking the event loop."""
    import asyncio

    loop, ready = asyncio.get_running_loop(), asyncio.Event()
    try:
        loop.add_reader(descriptor, ready.set)
    except NotImplementedError:  # Windows' usual loop watches no descriptors.
        await loop.run_in_executor(None, _wait_until_readable, descriptor, wait_s)
        return
    timer = loop.call_later(wait_s, ready.set)
    try:
        await ready.wait()
    finally:
        timer.cancel()
        loop.remove_reader(descriptor)


def _wait_until_readable(descriptor: int, wait_s: float) -> None:
    with suppress(OSError):  # The wait was cancelled, and the socket closed.
        select.select([descriptor], [], [], wait_s)


@contextmanager
def _borrowed(descriptor: int) -> Iterator[socket.socket]:
    stream = socket.socket(fileno=descriptor)
    try:
        yield stream
    finally:
        stream.detach()


def _ending(address: tuple[str, int] | str | bytes) -> str:
    """Of an endpoint, as ZeroMQ writes it: a port, or a path with @ for an abstract one."""
    return f":{address[1]}" if isinstance(address, tuple) else "//" + os.fsdecode(address).replace("\0", "@")
