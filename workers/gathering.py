"""The volume worker's two ways of gathering frames: from a replay, losing none, and live, staying fresh."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

from ..calibration.correcting.live import LiveCorrector
from ..calibration.correcting.replaying import ReplayCorrector
from ..capture.alignment import Moment, align
from ..capture.numbering import recorded_number
from ..capture.synchroniser import Synchroniser
from ..config.errors import InputError
from ..system.clocks import monotonic
from .context import WorkerContext
from .jobs import VolumeJob
from .links import WAIT_MS, Inboxes
from .sources import Source, WorkerSource

Gathered = tuple[int, Moment, float]
"""A frame's number, its silhouettes, and when the last of them arrived."""


def replayed(sources: Sequence[Source], context: WorkerContext, job: VolumeJob) -> Iterator[Gathered]:
    """Every frame of every lap, on one clock that starts at 0. A recording's keep their numbers and times."""
    frame, lap_start, corrector = 0, 0.0, ReplayCorrector(job.studio, context.note)
    while True:
        left_over: dict[str, int] = {}
        skipped: dict[str, int] = {}
        shift, first_lap, first_frame = None, frame == 0, frame
        streams = corrector.corrected({source.camera.name: source.lap() for source in sources})
        for moment in align(streams, left_over, skipped):
            number = None if job.studio.corrections == "on" else recorded_number(moment.views)
            if shift is None:
                shift = 0.0 if first_lap and number is not None else lap_start - moment.time
            frame = max(frame, first_frame + (number or 0))
            yield frame, Moment(moment.time + shift, moment.period, moment.views), monotonic()
            frame, lap_start = frame + 1, moment.time + shift + moment.period
        if shift is None:
            raise InputError("the cameras' frames do not overlap in time")
        if left_over and first_lap:
            leaving = ", ".join(f"{count} of {name}" for name, count in left_over.items())
            context.note(f"the cameras have unequal frame counts: used the overlap, leaving {leaving}")
        if skipped and first_lap:
            leaving = ", ".join(f"{count} of {name}" for name, count in skipped.items())
            context.note(f"frames come at the median camera's rate; the pictures between them were skipped: {leaving}")
        if not all(source.again for source in sources):
            return


def live(
    sources: Sequence[WorkerSource],
    context: WorkerContext,
    job: VolumeJob,
    corrector: LiveCorrector,
    left_out: Callable[[], dict[str, str]],
    idle: Callable[[], None],
) -> Iterator[Gathered]:
    """The newest frame, each time that one is asked for. `idle` is called while none comes."""
    synchroniser = Synchroniser([source.camera.name for source in sources], job.studio.deadline_s, corrector.correct)
    inboxes = Inboxes([source.inbox for source in sources])
    origin, frame, reported, gathered = job.origin, job.first_frame, 0.0, 0.0
    while True:
        context.check()
        for index, view in inboxes.waiting(min(WAIT_MS / 1000, synchroniser.next_deadline() - monotonic())):
            if sources[index].accepts(view):
                synchroniser.add(view, monotonic())
        now = monotonic()
        if (moment := synchroniser.take(now)) and len(moment.views) >= min(2, len(sources)):
            origin = moment.time if origin is None else origin
            yield frame, replace(moment, time=moment.time - origin), synchroniser.arrived
            frame, gathered = frame + 1, now
            context.gauges |= {"origin": origin, "next_frame": frame}
        elif now - gathered > WAIT_MS / 1000:
            idle()
        if now - reported > WAIT_MS / 1000:
            reported, health = now, synchroniser.health(now)
            for name, reason in left_out().items():
                if health[name].state == "ok":
                    health[name] = replace(health[name], state="left out", reason=reason)
            for name, own in health.items():
                if own.state in ("late", "lost") and own.state != context.cameras.get(name, own).state:
                    context.warn("unused", f"camera {name} is not used: {own.reason}", name)
            context.cameras, context.gauges["skew_ms"] = health, 1e3 * synchroniser.skew_s
            context.counts["overtaken"] = synchroniser.dropped
            context.problem = None if now - gathered < 1 else "too few cameras are sending"
