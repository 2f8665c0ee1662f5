"""Replays a take through the workers."""

import time
from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path

from ..capture.listing import list_take
from ..config.loading import load_studio
from ..protocol.messages import Report
from ..protocol.sockets import DEFAULT_POSE_ENDPOINT
from ..workers.jobs import CameraJob, PoseJob, VolumeJob, Wiring
from .console import progress_bar, say
from .output import pose_file
from .processes import scratch_folder
from .supervisor import Supervisor


@dataclass(frozen=True)
class Settings:
    out: Path | None = None
    estimator: str = "tree"
    voxel_mm: float = 15.6
    backend: str = "auto"
    gpus: tuple[int, ...] = ()
    publish: str = DEFAULT_POSE_ENDPOINT
    subscribers: int = 0
    insecure: bool = False
    realtime: bool = False
    loops: int = 1


def replay(take: Path, settings: Settings, tell: Callable[[str], None] = say) -> dict[str, Report]:
    """Returns each worker's last report."""
    began = time.monotonic()
    studio = load_studio(take)
    listing = list_take(studio)
    for note in listing.notes:
        tell(note)
    total = listing.frames and listing.frames * settings.loops
    with pose_file(settings.out) as out, scratch_folder() as scratch, progress_bar(take.name, total) as show:

        def on_report(report: Report) -> None:
            for note in report.notes:
                tell(note)
            if report.worker == PoseJob.name:
                show(report.counts.get("frames", 0))

        silhouettes, skeletons, control = (f"ipc://{scratch}/{name}" for name in ("camera", "pose", "control"))
        wiring = Wiring(silhouettes, skeletons, settings.publish, control, settings.insecure)
        jobs = [
            PoseJob(wiring, studio, settings.estimator, out, settings.subscribers, settings.realtime),
            VolumeJob(wiring, studio, settings.voxel_mm / 1000, settings.backend, settings.gpus),
            *(
                CameraJob(wiring, feed, index, clip, studio.fps, settings.loops)
                for index, (feed, clip) in enumerate(zip(studio.feeds, listing.clips, strict=True))
            ),
        ]
        supervisor = Supervisor(scratch, control, on_report)
        supervisor.run(jobs)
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
