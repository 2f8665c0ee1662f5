"""The console's HTTP server. Browsers pull what they can draw, so a slow one holds up only its own thread."""

import json
import os
import secrets
import socket
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler
from pathlib import Path
from socketserver import ThreadingTCPServer
from typing import Any
from urllib.parse import quote

from ..config.errors import InputError
from ..system.sockets import REUSE_ADDRESS, is_port_refusal
from . import access
from .routes import Answer, Routes, failure

_LOOPBACK = "127.0.0.1"
_LAST_PORT = 65535
_MAX_COMMAND_BYTES = 1 << 16
_STOP_WITHIN_S = 0.1


@contextmanager
def serving(routes: Routes, port: int) -> Iterator[str]:
    """Listens on loopback, at this port or the next free one, and yields the address.

    The token is the address's fragment, which a browser puts in no request and no referrer.
    """
    with _listening(routes, port) as server:
        threading.Thread(target=server.serve_forever, args=[_STOP_WITHIN_S], daemon=True).start()
        try:
            yield f"http://{_LOOPBACK}:{server.server_address[1]}/#{server.token}"
        finally:
            server.stopped = True
            server.shutdown()


def _listening(routes: Routes, first_port: int) -> "_Server":
    for port in range(first_port, _LAST_PORT + 1):
        try:
            return _Server(routes, port)
        except OSError as error:
            if not is_port_refusal(error):
                raise InputError(f"the viewer cannot listen on port {port}: {error.strerror}") from None
    raise InputError(f"the viewer finds no free port from {first_port} on")


class _Server(ThreadingTCPServer):
    allow_reuse_address, daemon_threads = REUSE_ADDRESS, True
    request_queue_size = 64

    def __init__(self, routes: Routes, port: int) -> None:
        self.routes, self.token, self.stopped = routes, secrets.token_hex(16), False
        super().__init__((_LOOPBACK, port), _Handler)

    def handle_error(self, request: socket.socket | tuple[bytes, socket.socket], client_address: Any) -> None:
        if not isinstance(sys.exception(), OSError):  # A browser may hang up at any time.
            super().handle_error(request, client_address)


class _Handler(BaseHTTPRequestHandler):
    server: _Server  # pyright: ignore[reportIncompatibleVariableOverride]
    protocol_version, server_version, sys_version = "HTTP/1.1", "hullcap", ""
    timeout, disable_nagle_algorithm = 60, True

    def parse_request(self) -> bool:
        """Every request passes here, whatever its method."""
        if not super().parse_request():
            return False
        if self.server.stopped:
            self.close_connection = True
            return False
        if access.is_foreign(self.headers, is_page=self.path == "/"):
            self._refuse(HTTPStatus.FORBIDDEN, "the console answers only its own page, at localhost or 127.0.0.1")
            return False
        return True

    def do_GET(self) -> None:
        self._answer(None)

    def do_POST(self) -> None:
        try:
            length = int(self.headers.get("Content-Length", ""))
            fields = json.loads(self.rfile.read(length)) if 0 <= length <= _MAX_COMMAND_BYTES else None
            json.dumps(fields, ensure_ascii=False).encode()  # JSON can hold half a character, which no message can.
        except (ValueError, RecursionError):
            fields = None
        if isinstance(fields, dict):
            self._answer(fields)
        else:
            self._refuse(HTTPStatus.BAD_REQUEST, "a command is a short JSON object")

    def end_headers(self) -> None:
        for name, value in access.RESPONSE_HEADERS.items():
            self.send_header(name, value)
        super().end_headers()

    def log_message(self, format: str, *args: Any) -> None:
        """Standard error is the studio's."""

    def _answer(self, fields: dict[str, Any] | None) -> None:
        has_token = access.has_token(self.headers, self.server.token)
        self._send(self.server.routes.answer(self.path.partition("?")[0], has_token, fields))

    def _refuse(self, status: HTTPStatus, why: str) -> None:
        self.close_connection = True  # Its body may not have been read.
        self._send(failure(status, why))

    def _send(self, answer: Answer) -> None:
        if isinstance(answer.body, Path):
            with answer.body.open("rb") as file:
                size = os.fstat(file.fileno()).st_size
                self._send_head(answer, size)
                if size:
                    self.connection.sendfile(file, count=size)
        else:
            self._send_head(answer, len(answer.body))
            self.wfile.write(answer.body)
        answer.sent()

    def _send_head(self, answer: Answer, size: int) -> None:
        self.send_response_only(answer.status)
        self.send_header("Content-Type", answer.content_type)
        self.send_header("Content-Length", str(size))
        if isinstance(answer.body, Path):
            name = quote(os.fsencode(answer.body.name))
            self.send_header("Content-Disposition", f"attachment; filename*=UTF-8''{name}")
        if self.close_connection:
            self.send_header("Connection", "close")
        self.end_headers()
