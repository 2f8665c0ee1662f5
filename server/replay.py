"""Replays a take through the workers."""

import time
from collections import Counter
from collections.abc import Callable, Mapping
from pathlib import Path

from ..capture.takes import open_take
from ..protocol.messages import Report
from ..workers.jobs import CameraJob, PoseJob
from .console import progress_bar, say
from .output import pose_file
from .processes import scratch_folder
from .settings import Settings, recording
from .supervisor import Supervisor


def replay(path: Path, settings: Settings, tell: Callable[[str], None] = say) -> dict[str, Report]:
    """Returns each worker's last report."""
    began, take = time.monotonic(), open_take(path)
    studio = take.studio
    for note in take.notes:
        tell(note)
    with (
        pose_file(settings.out) as out,
        recording(settings.record, studio),
        scratch_folder() as scratch,
        progress_bar(path.name, take.frames and take.frames * settings.loops) as show,
    ):

        def on_report(report: Report) -> None:
            for note in report.notes:
                tell(note)
            if report.worker == PoseJob.name:
                show(report.counts.get("frames", 0))

        wiring = settings.wiring(scratch)
        cameras = [
            CameraJob(wiring, feed, index, clip, studio.fps, settings.loops)
            for index, (feed, clip) in enumerate(zip(studio.feeds, take.clips, strict=True))
        ]
        supervisor = Supervisor(scratch, wiring, on_report)
        supervisor.run([*settings.jobs(wiring, studio, out), *cameras])
    tell(summary(supervisor.reports, time.monotonic() - began))
    return supervisor.reports


def summary(reports: Mapping[str, Report], seconds: float) -> str:
    counts: Counter[str] = Counter()
    stage_ms: dict[str, float] = {}
    for name in sorted(reports, key=lambda name: (not name.startswith("camera"), name == PoseJob.name)):
        counts.update(reports[name].counts)
        for stage, spent in reports[name].stage_ms.items():
            stage_ms[stage] = stage_ms.get(stage, 0) + spent
    frames = reports[PoseJob.name].counts.get("frames", 0)
    stages = ", ".join(f"{stage} {spent / max(frames, 1):.2f}" for stage, spent in stage_ms.items())
    lines = [
        f"{frames} frames in {seconds:.1f} s ({frames / seconds:.0f} a second), "
        f"{counts['valid'] / max(frames, 1):.1%} valid",
        f"processor ms a frame: {stages}",
    ]
    troubles = {"lost": "views lost", "malformed": "malformed messages", "oversized": "oversized hulls"}
    if found := [f"{what}: {counts[kind]}" for kind, what in troubles.items() if counts[kind]]:
        lines.append(", ".join(found))
    return "\n".join(lines)
