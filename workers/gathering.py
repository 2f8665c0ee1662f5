"""The volume worker's two ways of gathering frames: from a replay, losing none, and live, staying fresh."""

import math
import time
from collections.abc import Callable, Iterator
from dataclasses import replace

import zmq

from ..calibration.correcting.live import LiveCorrector
from ..calibration.correcting.replaying import ReplayCorrector
from ..capture.alignment import Moment, align
from ..capture.numbering import recorded_number
from ..capture.synchroniser import Synchroniser
from ..config.camera import Camera
from ..config.errors import InputError
from ..protocol import sockets
from ..protocol.messages import End, Silhouette
from .context import WorkerContext
from .jobs import VolumeJob
from .links import WAIT_MS, Inbox

Gathered = tuple[int, Moment, float]
"""A frame's number, its silhouettes, and when the last of them arrived."""


class CameraInbox(Inbox[Silhouette]):
    def __init__(self, job: VolumeJob, context: WorkerContext, index: int, camera: Camera) -> None:
        super().__init__(
            context, sockets.SILHOUETTES, sockets.camera_endpoint(job.wiring.silhouettes, index), Silhouette
        )
        self.camera = camera
        self.again = False
        self._size = None

    def accepts(self, view: Silhouette) -> bool:
        try:
            if view.camera != self.camera.name:
                raise InputError(f"camera {view.camera!r:.40} sent it to {self.camera.name}'s endpoint")
            if not view.lost and view.size != self._size:
                self._size = self.camera.for_pictures(view.size, "a silhouette").size
        except InputError as error:
            self.reject(error)
            return False
        return True

    def lap(self) -> Iterator[Silhouette]:
        while not isinstance(message := self.receive(), End):
            if self.accepts(message):
                yield message
        self.again = message.again
        if not self.again:
            self.acknowledge_end()


def replayed(inboxes: list[CameraInbox], context: WorkerContext, job: VolumeJob) -> Iterator[Gathered]:
    """Every frame of every lap, on one clock that starts at 0. A recording's keep their numbers and times."""
    frame, lap_start, corrector = 0, 0.0, ReplayCorrector(job.studio, context.note)
    while True:
        left_over: dict[str, int] = {}
        skipped: dict[str, int] = {}
        shift, first_lap, first_frame = None, frame == 0, frame
        streams = corrector.corrected({inbox.camera.name: inbox.lap() for inbox in inboxes})
        for moment in align(streams, left_over, skipped):
            number = None if job.studio.corrections == "on" else recorded_number(moment.views)
            if shift is None:
                shift = 0.0 if first_lap and number is not None else lap_start - moment.time
            frame = max(frame, first_frame + (number or 0))
            yield frame, replace(moment, time=moment.time + shift), time.monotonic()
            frame, lap_start = frame + 1, moment.time + shift + moment.period
        if shift is None:
            raise InputError("the cameras' frames do not overlap in time")
        if left_over and first_lap:
            leaving = ", ".join(f"{count} of {name}" for name, count in left_over.items())
            context.note(f"the cameras have unequal frame counts: used the overlap, leaving {leaving}")
        if skipped and first_lap:
            leaving = ", ".join(f"{count} of {name}" for name, count in skipped.items())
            context.note(f"frames come at the median camera's rate; the pictures between them were skipped: {leaving}")
        if not all(inbox.again for inbox in inboxes):
            return


def live(
    inboxes: list[CameraInbox],
    context: WorkerContext,
    job: VolumeJob,
    corrector: LiveCorrector,
    left_out: Callable[[], dict[str, str]],
    idle: Callable[[], None],
) -> Iterator[Gathered]:
    """The newest frame, each time that one is asked for. `idle` is called while none comes."""
    synchroniser = Synchroniser([inbox.camera.name for inbox in inboxes], job.studio.deadline_s, corrector.correct)
    by_socket, poller = {inbox.socket: inbox for inbox in inboxes}, zmq.Poller()
    for socket in by_socket:
        poller.register(socket, zmq.POLLIN)
    origin, frame, reported, gathered = job.origin, job.first_frame, 0.0, 0.0
    while True:
        context.check()
        wait_ms = math.ceil(min(WAIT_MS, 1e3 * max(0.0, synchroniser.next_deadline() - time.monotonic())))
        for socket, _ in poller.poll(wait_ms):
            for view in by_socket[socket].waiting():
                if by_socket[socket].accepts(view):
                    synchroniser.add(view, time.monotonic())
        now = time.monotonic()
        if (moment := synchroniser.take(now)) and len(moment.views) >= min(2, len(inboxes)):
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
