"""Measurements of the whole running server."""

from collections.abc import Iterator

from ...lab.bench import Row
from ..replay import replay
from ..settings import Settings
from .subject import Subject


def memory_rows(subject: Subject) -> Iterator[Row]:
    """Each kind of worker's peak, against its limit, and again over a take ten times as long."""
    peaks = []
    for loops in (1, 10):
        settings = Settings(voxel_mm=1e3 * subject.voxel_size_m, publish="tcp://127.0.0.1:*", loops=loops)
        reports = replay(subject.take, settings, tell=lambda text: None).values()
        peaks.append(
            {
                kind: max(report.gauges["peak_memory_mb"] for report in reports if report.worker.startswith(kind))
                for kind in ("camera", "volume", "pose")
            }
        )
    once, ten_times = peaks
    for kind, peak in once.items():
        yield Row(f"{kind} worker's memory", peak, "the limit", 150 if kind == "camera" else 400, 1, "MB", True)
        yield Row(f"{kind} worker's memory, 10 loops", ten_times[kind], "1 loop", peak, 1.05, "MB", True)
