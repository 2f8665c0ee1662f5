"""A live studio's status: kept from the workers' reports."""

import shutil
from collections import Counter, deque
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from ...config.studio import Studio
from ...protocol.messages import CameraHealth, Report, Status, Storage, WorkerStatus
from ...system.clocks import monotonic
from ...workers.jobs import AROUND_PEOPLE, UNWRITTEN, WAITING

_RECENT_REPORTS = 10  # About two seconds.
_ABSENT_S = 3.0
_TOLD_ERRORS = 3
_MAX_COUNT = 2**53  # Reports from other hosts may add up to anything.
_COUNTED = ("frames", "overtaken", "unsent", "malformed", UNWRITTEN)


class _Worker:
    def __init__(self) -> None:
        self.recent: deque[tuple[float, Report]] = deque(maxlen=_RECENT_REPORTS)
        self.earlier: Counter[str] = Counter()
        """The counts of its earlier runs."""
        self.restarts, self.last_words = 0, ""
        self.pid: int | None = None

    @property
    def last(self) -> Report | None:
        return next((report for _, report in list(self.recent)[-1:]), None)

    def total(self, kind: str) -> int:
        """Over all its runs."""
        return min(self.earlier[kind] + (last.counts.get(kind, 0) if (last := self.last) else 0), _MAX_COUNT)

    def close_run(self) -> None:
        self.earlier = Counter({kind: self.total(kind) for kind in _COUNTED})
        self.recent = deque(maxlen=_RECENT_REPORTS)

    def status(self, name: str) -> WorkerStatus:
        recent = list(self.recent) or [(0.0, Report(name, "restarting" if self.restarts else "absent"))]
        (began, first), (ended, last) = recent[0], recent[-1]
        frames = last.counts.get("frames", 0) - first.counts.get("frames", 0)
        absent = bool(self.recent) and monotonic() - ended > _ABSENT_S
        return WorkerStatus(
            state="absent" if absent else last.state,
            problem=last.error or ("" if last.counts else self.last_words),
            fps=0.0 if absent else frames / max(ended - began, 1e-3),
            frames=self.total("frames"),
            dropped=min(self.total("overtaken") + self.total("unsent"), _MAX_COUNT),
            malformed=self.total("malformed"),
            restarts=self.restarts,
            stage_ms={
                stage: (ms - first.stage_ms.get(stage, 0)) / frames for stage, ms in last.stage_ms.items() if frames
            },
            memory_mb=last.gauges.get("peak_memory_mb", 0.0),
            learns_around_people=bool(last.gauges.get(AROUND_PEOPLE)),
            pid=self.pid,
        )


class StatusBoard:
    def __init__(self, studio: Studio, disks: Sequence[Path], takes: Callable[[], Storage]) -> None:
        """`disks` are the folders that are written to."""
        self._disks, self._takes = disks, takes
        self._cameras = [camera.name for camera in studio.cameras]
        self.workers = {name: _Worker() for name in [*(f"camera {name}" for name in self._cameras), "volume", "pose"]}
        self._began = monotonic()

    def take(self, report: Report) -> None:
        worker = self.workers[report.worker]
        if worker.recent and report.counts.get("frames", 0) < worker.recent[-1][1].counts.get("frames", 0):
            worker.close_run()  # One on another host has been started again.
        worker.recent.append((monotonic(), report))

    def lose_waiting(self, name: str) -> int:
        """For a worker that has ended: counts the frames that still waited in it for the disk, and returns how many."""
        worker = self.workers[name]
        lost = int(last.gauges.pop(WAITING, 0)) if (last := worker.last) else 0
        worker.earlier[UNWRITTEN] += lost
        return lost

    def restarting(self, name: str, why: str | None) -> None:
        worker = self.workers[name]
        worker.last_words = (why or worker.status(name).problem).partition("\n")[0]
        worker.restarts, worker.pid = worker.restarts + 1, None
        worker.close_run()

    def status(self) -> Status:
        volume, pose = (self.workers[name].last or Report(name, "absent") for name in ("volume", "pose"))
        silent = CameraHealth("silent", "", 0, 0, 0, 0, 0)
        return Status(
            uptime_s=monotonic() - self._began,
            latency_ms=pose.gauges.get("latency_ms", 0.0),
            skew_ms=volume.gauges.get("skew_ms", 0.0),
            workers={name: worker.status(name) for name, worker in self.workers.items()},
            cameras={name: volume.cameras.get(name, silent) for name in self._cameras},
            storage=self._storage(),
        )

    def _storage(self) -> Storage:
        takes, free = self._takes(), []
        for folder in self._disks:
            with suppress(OSError):
                free.append(shutil.disk_usage(folder).free)
        errors = [takes.write_error, *(last.write_error for worker in self.workers.values() if (last := worker.last))]
        unwritten = takes.unwritten + sum(worker.total(UNWRITTEN) for worker in self.workers.values())
        return replace(
            takes,
            free_bytes=min(free, default=None),
            write_error="; ".join(list(filter(None, errors))[:_TOLD_ERRORS]) or None,
            unwritten=min(unwritten, _MAX_COUNT),
        )
