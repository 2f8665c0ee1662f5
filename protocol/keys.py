"""CurveZMQ keys, as ZeroMQ certificates.

The server's folder holds server.key_secret and authorized/NAME.key for each client. A client's folder holds
server.key and client.key_secret. The server's is a client's too, for the workers on its own host.
"""

import re
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import zmq

from ..system.files import create_private, make_private_folder
from .errors import EndpointError

Options = Mapping[Any, int | bytes]

Z85_KEY = rb"[\w.\-:+=^!/*?&<>()\[\]{}@%$#]{40}"
"""As a regular expression."""
FOLDER_DOMAIN = b"hullcap"
"""The ZAP domain of a listener that admits the keys in a folder."""


def create_keys(folder: Path, clients: list[str]) -> list[Path]:
    """Makes the server's keys unless it has them, and returns a new folder for each client."""
    for name in clients:
        if not re.fullmatch(r"\w[\w.-]{0,63}", name):
            raise EndpointError(f"{name!r} cannot name a client; use letters, digits, dots and hyphens")
        if name == "server" or clients.count(name) > 1 or (folder / "authorized" / f"{name}.key").exists():
            raise EndpointError(f"{folder}: the name {name} is taken")
    try:
        if not (folder / "server.key_secret").exists():
            _create_pair(folder, "server")
            make_private_folder(folder / "authorized")
            _admit(folder, "server", folder)
        return [_admit(folder, name, folder / "clients" / name) for name in clients]
    except OSError as error:
        raise EndpointError(f"{folder}: cannot write keys there: {error.strerror}") from None


def server_options(folder: Path) -> Options:
    secret = _load(folder / "server.key_secret", secret=True)[1]
    return {zmq.CURVE_SECRETKEY: secret, zmq.CURVE_SERVER: 1, zmq.ZAP_DOMAIN: FOLDER_DOMAIN}


def client_options(folder: Path) -> Options:
    public, secret = _load(folder / "client.key_secret", secret=True)
    server = _load(folder / "server.key", secret=False)[0]
    return {zmq.CURVE_PUBLICKEY: public, zmq.CURVE_SECRETKEY: secret, zmq.CURVE_SERVERKEY: server}


def shared_key_options(secret: bytes, listening: bool) -> Options:
    """For two ends that hold one key. The listener's domain is its public half, and the gate admits only that."""
    public = zmq.curve_public(secret)
    if listening:
        return {zmq.CURVE_SECRETKEY: secret, zmq.CURVE_SERVER: 1, zmq.ZAP_DOMAIN: public}
    return {zmq.CURVE_PUBLICKEY: public, zmq.CURVE_SECRETKEY: secret, zmq.CURVE_SERVERKEY: public}


def authorized_keys(folder: Path | None) -> set[bytes]:
    """The public keys that the server admits just now, in Z85."""
    keys = set()
    with suppress(OSError):
        for file in (folder / "authorized").glob("*.key") if folder else ():
            with suppress(EndpointError):
                keys.add(_load(file, secret=False)[0])
    return keys


def _certificates() -> Any:
    from zmq.auth import certs

    return certs


def _create_pair(folder: Path, name: str) -> None:
    make_private_folder(folder)
    for file in (folder / f"{name}.key", folder / f"{name}.key_secret"):  # pyzmq writes into them as they are.
        file.unlink(missing_ok=True)
        create_private(file).close()
    _certificates().create_certificates(folder, name)


def _admit(server: Path, name: str, client: Path) -> Path:
    _create_pair(client, "client")
    (client / "client.key").replace(server / "authorized" / f"{name}.key")
    if client != server:
        (client / "server.key").write_bytes((server / "server.key").read_bytes())
    return client


def _load(file: Path, secret: bool) -> tuple[bytes, bytes]:
    try:
        keys = _certificates().load_certificate(file)
    except (OSError, ValueError, IndexError):
        keys = (b"", b"")
    if not all(re.fullmatch(Z85_KEY, key or b"") for key in keys[: 1 + secret]):
        raise EndpointError(f"{file} is missing, unreadable or not a key; `hullcap keys` makes them")
    return keys
