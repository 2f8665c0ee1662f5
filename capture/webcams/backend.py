"""What each system's way to its webcams must offer."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

from .modes import Mode

GONE = "it is gone (is it plugged in?)"
NO_SUCH_MODE = "it has no such mode; `hullcap cameras` lists those that it has"


class WebcamError(Exception):
    """The message is the cause alone, without the camera's name."""


@dataclass(frozen=True)
class Webcam:
    number: int
    """It may change whenever a camera is plugged in."""
    name: str
    id: str = ""
    """Tells it from others of its name for as long as it stays in its USB port. Empty if the system gives none."""


class Request(NamedTuple):
    """What FFmpeg is to open."""

    address: str
    options: Mapping[str, str]
    codec: str | None = None
    """One that no option can ask for."""


class Backend(ABC):
    format: ClassVar[str]
    """FFmpeg's name of the input."""
    causes: ClassVar[Mapping[str, str]] = {}
    """What a failure means, by words in FFmpeg's log. Where there are none, its error number tells."""

    @abstractmethod
    def webcams(self) -> list[Webcam]:
        """Those that are plugged in. Raises WebcamError."""

    @abstractmethod
    def modes(self, webcam: Webcam) -> list[Mode]:
        """Raises WebcamError."""

    @abstractmethod
    def request(self, webcam: Webcam, options: Mapping[str, str]) -> Request:
        """`options` are as V4L2 takes them. Raises WebcamError."""

    def refresh(self) -> None:  # noqa: B027 (most have nothing to do)
        """Lets the system notice cameras that come and go. It works only on the main thread."""

    def cause_in(self, log: str) -> str | None:
        return next((cause for words, cause in self.causes.items() if words in log), None)
