"""A live studio's status: kept from the workers' reports, and printed."""

import time
from collections import Counter, deque

from ...calibration.correcting import wording
from ...config.studio import Studio
from ...protocol.messages import CameraHealth, Report, Status, WorkerStatus
from ...workers.jobs import AROUND_PEOPLE

_RECENT_REPORTS = 10  # About two seconds.
_ABSENT_S = 3.0


class _Worker:
    def __init__(self) -> None:
        self.recent: deque[tuple[float, Report]] = deque(maxlen=_RECENT_REPORTS)
        self.earlier: Counter[str] = Counter()
        """The counts of its earlier runs."""
        self.restarts, self.last_words = 0, ""

    def close_run(self) -> None:
        if self.recent:
            self.earlier.update(self.recent[-1][1].counts)
        self.recent = deque(maxlen=_RECENT_REPORTS)

    def status(self, name: str) -> WorkerStatus:
        recent = list(self.recent) or [(0.0, Report(name, "restarting" if self.restarts else "absent"))]
        (began, first), (ended, last) = recent[0], recent[-1]
        counts, frames = (
            self.earlier + Counter(last.counts),
            last.counts.get("frames", 0) - first.counts.get("frames", 0),
        )
        absent = bool(self.recent) and time.monotonic() - ended > _ABSENT_S
        return WorkerStatus(
            state="absent" if absent else last.state,
            problem=last.error or ("" if last.counts else self.last_words),
            fps=0.0 if absent else frames / max(ended - began, 1e-3),
            frames=counts["frames"],
            dropped=counts["overtaken"] + counts["unsent"],
            malformed=counts["malformed"],
            restarts=self.restarts,
            stage_ms={
                stage: (ms - first.stage_ms.get(stage, 0)) / frames for stage, ms in last.stage_ms.items() if frames
            },
            memory_mb=last.gauges.get("peak_memory_mb", 0.0),
            learns_around_people=bool(last.gauges.get(AROUND_PEOPLE)),
        )


class StatusBoard:
    def __init__(self, studio: Studio) -> None:
        self._cameras = [camera.name for camera in studio.cameras]
        self.workers = {name: _Worker() for name in [*(f"camera {name}" for name in self._cameras), "volume", "pose"]}
        self._began = time.monotonic()

    def take(self, report: Report) -> None:
        worker = self.workers[report.worker]
        if worker.recent and report.counts.get("frames", 0) < worker.recent[-1][1].counts.get("frames", 0):
            worker.close_run()  # One on another host has been started again.
        worker.recent.append((time.monotonic(), report))

    def restarting(self, name: str, why: str | None) -> None:
        worker = self.workers[name]
        worker.last_words = (why or worker.status(name).problem).partition("\n")[0]
        worker.restarts += 1
        worker.close_run()

    def status(self) -> Status:
        volume, pose = (
            next((report for _, report in list(self.workers[name].recent)[-1:]), Report(name, "absent"))
            for name in ("volume", "pose")
        )
        silent = CameraHealth("silent", "", 0, 0, 0, 0, 0)
        return Status(
            uptime_s=time.monotonic() - self._began,
            latency_ms=pose.gauges.get("latency_ms", 0.0),
            skew_ms=volume.gauges.get("skew_ms", 0.0),
            workers={name: worker.status(name) for name, worker in self.workers.items()},
            cameras={name: volume.cameras.get(name, silent) for name in self._cameras},
        )


def describe(status: Status) -> str:
    cameras = [["camera", "health", "fps", "dropped", "late", "skew ms", "latency ms", "restarts", ""]]
    for name, health in status.cameras.items():
        worker = status.workers[f"camera {name}"]
        state = worker.state if health.state == "silent" and worker.state != "running" else health.state
        numbers = (
            f"{health.fps:.1f}",
            worker.dropped,
            health.late,
            f"{health.skew_ms:+.1f}",
            f"{health.latency_ms:.1f}",
        )
        remarks = [health.reason or worker.problem, wording.describe(health.correction)]
        cameras.append([name, state, *map(str, numbers), str(worker.restarts), "; ".join(filter(None, remarks))])
    stages = [["stage", "state", "fps", "dropped", "restarts", "ms a frame", ""]]
    for name in ("volume", "pose"):
        worker = status.workers[name]
        spent = ", ".join(f"{stage} {ms:.2f}" for stage, ms in worker.stage_ms.items())
        stages.append(
            [name, worker.state, f"{worker.fps:.1f}", str(worker.dropped), str(worker.restarts), spent, worker.problem]
        )
    head = f"up {status.uptime_s:.0f} s, latency {status.latency_ms:.1f} ms, skew {status.skew_ms:.1f} ms"
    if any(health.correction and health.correction.levelled for health in status.cameras.values()):
        head += "; the world has been levelled"
    return "\n\n".join([head, _columns(cameras), _columns(stages)])


def _columns(rows: list[list[str]]) -> str:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in rows)
