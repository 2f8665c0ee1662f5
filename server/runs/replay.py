"""Replays a take through the workers."""

from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path

from ...capture.recording import Track
from ...capture.takes import Take, open_take, with_corrections, with_network
from ...protocol.messages import Report
from ...system.clocks import monotonic
from ...system.files import scratch_folder
from ...workers import attendance
from ...workers.jobs import FIRST_PASS, CameraJob, PoseJob, Wiring
from ..console import progress_bar, say
from ..errors import wait_until_interrupted
from ..supervision.closing_advice import closing_advice
from ..supervision.notes import Notes
from ..supervision.processes import WorkerProcess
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
    began, take = monotonic(), opened(path, settings, tell)
    followed = settings.follow and followed_frames(settings.follow, path, settings.loops, tell)
    total = len(followed) if followed else take.frames and take.frames * settings.loops
    with scratch_folder() as scratch:
        wiring = private_wiring(settings, scratch)
        with own_viewer(wiring, tell):
            output = pose_file(settings.out, path, settings.estimator, network=settings.network)
            with output as out, recording(settings.record, take.studio):
                run = ReplayRun(take, replace(settings, out=out), wiring, scratch, tell)
                with progress_bar(path.name, total and total * (1 + settings.refine)) as show:
                    reports = run.run(show, early, followed)
                tell(summary(reports, monotonic() - began))
                if settings.follow and followed:
                    tell(verdict(settings.follow, followed, reports[PoseJob.name]))
                run.advise(reports)
            finished()
    return reports


def opened(path: Path, settings: Settings, tell: Callable[[str], None]) -> Take:
    take = with_corrections(open_take(path), settings.correct)
    take = with_network(take, settings.network, settings.network_by_default)
    for note in take.notes:
        tell(note)
    return take


class ReplayRun:
    """The workers of one replay, which append their poses to `settings.out`."""

    def __init__(
        self, take: Take, settings: Settings, wiring: Wiring, scratch: Path, tell: Callable[[str], None]
    ) -> None:
        self._take, self._settings, self._wiring, self._scratch, self._tell = take, settings, wiring, scratch, tell
        self._stage, self._notes = StageWatch(take.studio, tell), Notes(tell)

    def run(
        self,
        show: Callable[[int], None] = lambda done: None,
        early: dict[str, WorkerProcess] | None = None,
        followed: Mapping[int, int] | None = None,
    ) -> dict[str, Report]:
        """Returns each worker's last report."""
        studio, settings, wiring = self._take.studio, self._settings, self._wiring
        tracks = [clip for clip in self._take.clips if isinstance(clip, Track)]
        cameras = [
            CameraJob(wiring, feed, index, clip, studio.fps, settings.loops)
            for index, (feed, clip) in enumerate(zip(studio.feeds, self._take.clips, strict=True))
            if not tracks  # A recording leaves them nothing to do: the volume worker reads it.
        ]
        jobs = [*central_jobs(settings, wiring, studio, settings.out, followed, tracks), *cameras]
        supervisor = Supervisor(self._scratch, wiring, partial(self._pass_on, show))
        supervisor.run(jobs, early or {})
        return supervisor.reports

    def advise(self, reports: Mapping[str, Report]) -> None:
        """Says why, if the poses are of no use."""
        advice = closing_advice(self._notes.diagnosis, reports[PoseJob.name].counts, self._settings.estimator)
        if not self._stage.conclude() and advice:
            self._tell(advice)

    def _pass_on(self, show: Callable[[int], None], report: Report) -> None:
        self._stage.take(report)
        for note in report.notes:
            self._notes.take(note)
        if report.worker == PoseJob.name:
            show(report.counts.get("frames", 0) + report.counts.get(FIRST_PASS, 0))


def stay_for_viewer() -> None:
    say("the viewer stays open until Ctrl-C")
    wait_until_interrupted()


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
