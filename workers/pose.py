"""The pose worker: skeletons in, poses out."""

import time
from collections.abc import Iterator
from functools import partial

from ..capture.clocks import ClockOffset
from ..capture.pose_writer import PoseWriter
from ..config.errors import InputError
from ..config.machine import cores
from ..pose.estimators import create_estimator
from ..pose.observation import FrameReader
from ..protocol import sockets
from ..protocol.messages import End, Pose, Skeletons
from . import attendance
from .context import WorkerContext
from .following import fingerprint
from .jobs import PoseJob
from .links import Inbox
from .publisher import Publisher
from .scene import scene_of
from .sinks import TakeFeed, watching

_LONGEST_LATENCY_S = 60.0  # Any more is a wrong clock.


def run(job: PoseJob, context: WorkerContext) -> None:
    publisher = Publisher(context, job.wiring, lossless=job.subscribers > 0 and not job.wiring.live)
    finished = False
    try:
        out = PoseWriter(job.out) if job.out else None
        with watching(out, job.wiring, context) as watch:
            feed = TakeFeed(job.wiring, context)
            for pose in _poses(job, context, publisher):
                for person in pose.people:
                    person.tree = None  # A file does not depend on who was listening.
                feed.send(pose)
                if out:
                    out.add(pose)
                    watch.look()
        finished = True
    finally:
        publisher.close(flush=finished)


def _poses(job: PoseJob, context: WorkerContext, publisher: Publisher) -> Iterator[Pose]:
    """Each once it has been published."""
    inbox = Inbox(context, sockets.SKELETONS, job.wiring.skeletons, Skeletons)
    threads = min(max(cores() - 2, 1), 3)  # Half of a fit holds the interpreter's lock, so more gain nothing.
    new_estimator = partial(create_estimator, job.estimator, job.studio.cameras, job.model, context.note, threads)
    estimator, reader, levelled = new_estimator(), FrameReader(job.studio.cameras), False
    if job.subscribers:
        context.note(f"waiting for {job.subscribers} subscriber(s) on {publisher.endpoint}")
    elif job.wiring.poses.endswith(("*", ":0")):
        context.note(f"publishing on {publisher.endpoint}")
    context.state = "waiting"
    publisher.wait_for(job.subscribers, viewer=bool(job.wiring.scenes) and not job.wiring.live)
    context.state = "running"
    began, first_id, next_id = None, job.first_id, job.first_id
    for message, arrived in _newest(inbox, context) if job.wiring.live else _every(inbox):
        if job.followed is not None and message.frame not in job.followed:
            continue
        publisher.greet()
        with context.timing("pose", time.process_time if threads > 1 else time.thread_time):
            try:
                frame = reader.read(message, publisher.trees_wanted)
            except (ValueError, InputError) as error:
                inbox.reject(error)
                continue
            if not levelled and any(each.levelled for each in (message.corrections or {}).values()):
                estimator, levelled = new_estimator() if context.counts["frames"] else estimator, True  # A new world.
                first_id = next_id
            people = estimator.estimate(frame)
        for person in people:
            person.id += first_id
            next_id = context.gauges["next_id"] = max(next_id, person.id + 1)
        latency_ms = 1e3 * min(max(time.monotonic() - arrived, 0.0), _LONGEST_LATENCY_S)
        pose = Pose(message.frame, round(message.time, 6), round(latency_ms, 2), message.cameras, people)
        pose.corrections = message.corrections
        if job.realtime:
            began = time.monotonic() - pose.time if began is None else began
            context.sleep(began + pose.time - time.monotonic())
        publisher.send(pose)
        if publisher.watched:
            publisher.show(scene_of(pose, message, reader.cameras, estimator, job.wiring.live))
        yield pose
        if job.followed is not None and fingerprint(pose) != job.followed[pose.frame]:
            context.gauges.setdefault("first_unlike", pose.frame)
            context.counts["unlike"] += 1
        context.counts["frames"] += 1
        context.counts["valid"] += any(person.valid for person in people)
        attendance.count(people, context.counts)
        context.gauges["latency_ms"] = 0.95 * context.gauges.get("latency_ms", latency_ms) + 0.05 * latency_ms


def _every(inbox: Inbox[Skeletons]) -> Iterator[tuple[Skeletons, float]]:
    """Each frame, and when its silhouettes would have arrived had it not queued."""
    while not isinstance(message := inbox.receive(), End):
        yield message, time.monotonic() - (message.sent - message.arrived)
    inbox.acknowledge_end()


def _newest(inbox: Inbox[Skeletons], context: WorkerContext) -> Iterator[tuple[Skeletons, float]]:
    """The newest frame, and when its silhouettes arrived, on our clock."""
    clock = ClockOffset()
    while True:
        if not isinstance(first := inbox.receive(), End):
            *overtaken, message = first, *inbox.waiting()
            context.counts["overtaken"] += len(overtaken)
            yield message, message.arrived + clock.observe(message.sent, time.monotonic())
