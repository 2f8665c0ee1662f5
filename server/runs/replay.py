"""Replays a take through the workers."""

import time
from collections import Counter
from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import partial
from pathlib import Path

from ...capture.takes import open_take, with_corrections, with_network
from ...protocol.messages import Report
from ...workers import attendance
from ...workers.jobs import FIRST_PASS, CameraJob, PoseJob
from ..console import progress_bar, say
from ..errors import Interrupted
from ..supervision.closing_advice import closing_advice
from ..supervision.notes import Notes
from ..supervision.processes import WorkerProcess, scratch_folder
from ..supervision.stage_watch import StageWatch
from ..supervision.supervisor import Supervisor
from .following import followed_frames, verdict
from .output import pose_file
from .planning import central_jobs, own_viewer, private_wiring, recording
from .settings import Settings


def replay(
    path: Path,
    settings: Settings,
    tell: Callable[[str], None] = say,
    finished: Callable[[], None] = lambda: None,
    early: dict[str, WorkerProcess] | None = None,
) -> dict[str, Report]:
    """Returns each worker's last report. `finished` is called at the end, while the viewer is still open."""
    began, take = time.monotonic(), with_corrections(open_take(path), settings.correct)
    take = with_network(take, settings.network, settings.network_by_default)
    for note in take.notes:
        tell(note)
    followed = settings.follow and followed_frames(settings.follow, path, settings.loops, tell)
    stage, notes = StageWatch(take.studio, tell), Notes(tell)
    with scratch_folder() as scratch:
        wiring = private_wiring(settings, scratch)
        with own_viewer(wiring, tell):
            output = pose_file(settings.out, path, settings.estimator, network=settings.network)
            with output as out, recording(settings.record, take.studio):
                cameras = [
                    CameraJob(wiring, feed, index, clip, take.studio.fps, settings.loops)
                    for index, (feed, clip) in enumerate(zip(take.studio.feeds, take.clips, strict=True))
                ]
                jobs = [*central_jobs(settings, wiring, take.studio, out, followed), *cameras]
                total = len(followed) if followed else take.frames and take.frames * settings.loops
                with progress_bar(path.name, total and total * (1 + settings.refine)) as show:
                    supervisor = Supervisor(scratch, wiring, partial(_pass_on, notes, show, stage))
                    supervisor.run(jobs, early or {})
                tell(summary(supervisor.reports, time.monotonic() - began))
                if settings.follow and followed:
                    tell(verdict(settings.follow, followed, supervisor.reports[PoseJob.name]))
                counts = supervisor.reports[PoseJob.name].counts
                if not stage.conclude() and (advice := closing_advice(notes.diagnosis, counts, settings.estimator)):
                    tell(advice)
            finished()
    return supervisor.reports


def _pass_on(notes: Notes, show: Callable[[int], None], stage: StageWatch, report: Report) -> None:
    stage.take(report)
    for note in report.notes:
        notes.take(note)
    if report.worker == PoseJob.name:
        show(report.counts.get("frames", 0) + report.counts.get(FIRST_PASS, 0))


def stay_for_viewer() -> None:
    say("the viewer stays open until Ctrl-C")
    with suppress(Interrupted):
        while True:  # One endless wait would miss a signal that came while the process was suspended.
            time.sleep(0.5)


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
        f"{counts['valid'] / max(frames, 1):.1%} with a valid person",
        attendance.describe(reports[PoseJob.name].counts),
        f"processor ms a frame: {stages}",
    ]
    troubles = {"lost": "views lost", "malformed": "malformed messages", "oversized": "oversized hulls"}
    if found := [f"{what}: {counts[kind]}" for kind, what in troubles.items() if counts[kind]]:
        lines.append(", ".join(found))
    return "\n".join(lines)
