"""What the console answers at each address."""

import json
import re
import secrets
from collections.abc import Callable
from dataclasses import dataclass
from http import HTTPStatus
from pathlib import Path
from typing import Any

from ..pose.body import CAPSULES, STICKS
from ..protocol.errors import NoAnswer
from ..protocol.messages import Request, Status
from .history import History
from .studio import Control, Downloads, Refusal, summary

PAGE_FOLDER = Path(__file__).with_name("page")
_PAGE_TYPES = {".html": "text/html", ".css": "text/css", ".js": "text/javascript", ".svg": "image/svg+xml"}
_SCENE_WAIT_S = 0.5


@dataclass(frozen=True)
class Answer:
    body: bytes | Path
    """A path is sent as an attachment."""
    content_type: str = "application/octet-stream"
    status: HTTPStatus = HTTPStatus.OK
    sent: Callable[[], None] = lambda: None


def failure(status: HTTPStatus, why: str) -> Answer:
    return Answer(json.dumps({"error": why}).encode(), "application/json", status)


_NOT_FOUND = failure(HTTPStatus.NOT_FOUND, "there is nothing at this address")


class Routes:
    """A GET only watches. A POST acts, and its sender has shown the token."""

    def __init__(self, history: History, control: Control | None, downloads: Downloads | None) -> None:
        self._history, self._control, self._downloads = history, control, downloads
        self._run = secrets.token_hex(8)  # By which a page knows that the server has been started again.
        self._page = {f"/{file.name}": file for file in PAGE_FOLDER.iterdir() if file.suffix in _PAGE_TYPES}
        self._page["/"] = self._page["/index.html"]

    def answer(self, path: str, has_token: bool, fields: dict[str, Any] | None) -> Answer:
        """`fields` are a POST's."""
        try:
            if fields is None:
                return self._get(path, has_token)
            if not has_token:
                return failure(HTTPStatus.FORBIDDEN, "this needs the token: open the whole address that was printed")
            return self._post(path, fields)
        except Refusal as refusal:
            return failure(HTTPStatus.CONFLICT, str(refusal))
        except NoAnswer as error:
            return failure(HTTPStatus.SERVICE_UNAVAILABLE, str(error))

    def _get(self, path: str, has_token: bool) -> Answer:
        if file := self._page.get(path):
            return Answer(file.read_bytes(), f"{_PAGE_TYPES[file.suffix]}; charset=utf-8")
        match path.split("/")[1:]:
            case ["console"]:
                about = {"run": self._run, "has_token": has_token, "has_studio": self._control is not None}
                return _json(about | {"sticks": STICKS, "capsules_per_body": len(CAPSULES)})
            case ["marks", since] if _is_index(since):
                return Answer(self._history.marks(int(since)))
            case ["scene", index] if _is_index(index):
                return Answer(self._history.scene(int(index)) or b"")
            case ["newest", since] if _is_index(since):
                return Answer(self._history.newest(int(since), _SCENE_WAIT_S) or b"")
            case ["status"]:
                return _json(summary(self._ask(Request())))
            case ["takes"]:
                return _json(self._takes())
            case ["download", ticket] if (downloads := self._downloads) and (found := downloads.find(ticket)):
                return Answer(found.file, sent=lambda: downloads.forget(ticket)) if found.file else _NOT_FOUND
        return _NOT_FOUND

    def _post(self, path: str, fields: dict[str, Any]) -> Answer:
        match path, fields:
            case "/record", {"name": str(name)}:
                return _json(summary(self._ask(Request(start_take=name))))
            case "/stop", _:
                return _json(summary(self._ask(Request(stop_take=True))))
            case "/learn", {"cameras": list(cameras)} if all(isinstance(name, str) for name in cameras):
                return _json(summary(self._ask(Request(learn=cameras))))
            case "/export", {"take": str(take), "format": str(suffix)}:
                if not self._downloads:
                    raise Refusal("the takes are not on this host")
                return _json({"ticket": self._downloads.start(self._ask(Request(list_takes=True)), take, suffix)})
            case "/progress", {"ticket": str(ticket)}:
                download = self._downloads.find(ticket) if self._downloads else None
                if not download or download.error:
                    raise Refusal(download.error if download else "this download has expired")
                return _json({"file": download.file and download.file.name, "warning": download.warning})
        return failure(HTTPStatus.BAD_REQUEST, "this is not a command")

    def _ask(self, request: Request) -> Status:
        if not self._control:
            raise Refusal("this console has no live studio")
        status = self._control(request)
        if status.refusal:
            raise Refusal(status.refusal)
        return status

    def _takes(self) -> list[dict[str, Any]]:
        status = self._ask(Request(list_takes=True))
        formats = self._downloads.formats(status) if self._downloads else {}
        return [vars(take) | {"formats": formats.get(take.name, [])} for take in status.takes or []]


def _is_index(text: str) -> bool:
    return bool(re.fullmatch(r"[0-9]{1,15}", text))


def _json(value: Any) -> Answer:
    return Answer(json.dumps(value).encode(), "application/json")
