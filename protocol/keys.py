"""CurveZMQ keys, as ZeroMQ certificates.

The server's folder holds server.key_secret and authorized/NAME.key for each client. A client's folder holds
server.key and client.key_secret. The server's is a client's too, for the workers on its own host.
"""

import os
import re
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import zmq

from .errors import EndpointError

Options = Mapping[Any, int | bytes]

_DOMAIN = "hullcap"


def create_keys(folder: Path, clients: list[str]) -> list[Path]:
    """Makes the server's keys unless it has them, and returns a new folder for each client."""
    for name in clients:
        if not re.fullmatch(r"\w[\w.-]{0,63}", name):
            raise EndpointError(f"{name!r} cannot name a client; use letters, digits, dots and hyphens")
        if name == "server" or clients.count(name) > 1 or (folder / "authorized" / f"{name}.key").exists():
            raise EndpointError(f"{folder}: the name {name} is taken")
    earlier_mask = os.umask(0o077)
    try:
        if not (folder / "server.key_secret").exists():
            (folder / "authorized").mkdir(parents=True, exist_ok=True)
            _certificates().create_certificates(folder, "server")
            _admit(folder, "server", folder)
        return [_admit(folder, name, folder / "clients" / name) for name in clients]
    except OSError as error:
        raise EndpointError(f"{folder}: cannot write keys there: {error.strerror}") from None
    finally:
        os.umask(earlier_mask)


def server_options(folder: Path) -> Options:
    secret = _load(folder / "server.key_secret", secret=True)[1]
    return {zmq.CURVE_SECRETKEY: secret, zmq.CURVE_SERVER: 1, zmq.ZAP_DOMAIN: _DOMAIN.encode()}


def client_options(folder: Path) -> Options:
    public, secret = _load(folder / "client.key_secret", secret=True)
    server = _load(folder / "server.key", secret=False)[0]
    return {zmq.CURVE_PUBLICKEY: public, zmq.CURVE_SECRETKEY: secret, zmq.CURVE_SERVERKEY: server}


def authorized_keys(folder: Path) -> set[bytes]:
    """The public keys that the server admits just now, in Z85."""
    keys = set()
    with suppress(OSError):
        for file in (folder / "authorized").glob("*.key"):
            with suppress(EndpointError):
                keys.add(_load(file, secret=False)[0])
    return keys


def _certificates() -> Any:
    from zmq.auth import certs

    return certs


def _admit(server: Path, name: str, client: Path) -> Path:
    client.mkdir(parents=True, exist_ok=True)
    _certificates().create_certificates(client, "client")
    (client / "client.key").rename(server / "authorized" / f"{name}.key")
    if client != server:
        (client / "server.key").write_bytes((server / "server.key").read_bytes())
    return client


def _load(file: Path, secret: bool) -> tuple[bytes, bytes]:
    try:
        keys = _certificates().load_certificate(file)
    except (OSError, ValueError, IndexError):
        keys = (b"", b"")
    if not all(re.fullmatch(rb"[\w.\-:+=^!/*?&<>()\[\]{}@%$#]{40}", key or b"") for key in keys[: 1 + secret]):
        raise EndpointError(f"{file} is missing, unreadable or not a key; `hullcap keys` makes them")
    return keys
