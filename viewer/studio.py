"""What the console needs of a live studio, and what it tells the page about one."""

from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any, Protocol

from ..calibration.correcting.wording import describe
from ..config.text import without_secrets
from ..protocol.messages import Request, Status


class Refusal(Exception):
    """Something that the operator asked for cannot be done. The message says why."""


@dataclass(frozen=True)
class Download:
    """It is being made while it has neither a file nor an error."""

    file: Path | None = None
    error: str | None = None
    warning: str = ""
    """Such as that a damaged take has lost frames."""


class Downloads(Protocol):
    """Takes as files for the browser."""

    def formats(self, status: Status) -> dict[str, list[str]]:
        """For each take that `status` lists, the suffixes in which it can be had."""
        ...

    def start(self, status: Status, take: str, suffix: str) -> str:
        """Returns the download's ticket, which cannot be guessed. `status` lists the takes. Raises Refusal."""
        ...

    def find(self, ticket: str) -> Download | None: ...

    def forget(self, ticket: str) -> None: ...


class Control(Protocol):
    def __call__(self, request: Request, /) -> Status:
        """Raises NoAnswer."""
        ...


def summary(status: Status) -> dict[str, Any]:
    """For anybody who watches, so it has no camera's password."""
    cameras = []
    for name, health in status.cameras.items():
        worker = status.workers.get(f"camera {name}")
        # A worker that is starting, connecting or learning says more than that its camera is silent.
        explains = worker and (worker.state == "learning" or (health.state == "silent" and worker.state != "running"))
        camera = {
            "name": name,
            "state": worker.state if worker and explains else health.state,
            "reason": without_secrets("; ".join(filter(None, [health.reason, worker and worker.problem]))),
            "fps": health.fps,
            "latency_ms": health.latency_ms,
            "correction": describe(health.correction),
            "learns_around_people": bool(worker and worker.learns_around_people),
        }
        cameras.append(camera)
    stages = [
        {"name": name, "state": worker.state, "reason": without_secrets(worker.problem), "fps": worker.fps}
        for name, worker in status.workers.items()
        if not name.startswith("camera ")
    ]
    return {
        "cameras": cameras,
        "stages": stages,
        "levelled": any(health.correction and health.correction.levelled for health in status.cameras.values()),
        "latency_ms": status.latency_ms,
        "storage": asdict(status.storage) | {"folder": status.storage.folder is not None},
    }
