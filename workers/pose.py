"""The pose worker: skeletons in, poses out."""

import time
from collections.abc import Callable, Iterator
from contextlib import closing
from dataclasses import replace
from functools import partial

from ..capture.clocks import ClockOffset
from ..capture.pose_writer import PoseWriter
from ..config.errors import InputError
from ..pose.estimators import create_estimator
from ..pose.finder import PoseFinder
from ..pose.observation import Frame
from ..protocol import sockets
from ..protocol.messages import End, Pose, Scene, Skeletons
from ..system.clocks import monotonic
from ..system.machine import cores
from . import attendance
from .context import WorkerContext
from .following import fingerprint
from .jobs import FIRST_PASS, PoseJob
from .links import Inbox
from .publisher import Publisher
from .scene import packed_capsules, scene_of
from .sinks import TakeFeed, watching

LazyScene = Callable[[], Scene]
"""It is made only once subscribers have had their pose."""
_LONGEST_LATENCY_S = 60.0  # Any more is a wrong clock.


def run(job: PoseJob, context: WorkerContext) -> None:
    publisher = Publisher(context, job.wiring, lossless=job.subscribers > 0 and not job.wiring.live)
    finished = False
    try:
        out = PoseWriter(job.out) if job.out else None
        with watching(out, job.wiring, context) as watch:
            feed = TakeFeed(job.wiring, context)
            for pose in _published(job, context, publisher):
                for person in pose.people:
                    person.tree = None  # A file does not depend on who was listening.
                feed.send(pose)
                if out:
                    out.add(pose)
                    watch.look()
        finished = True
    finally:
        publisher.close(flush=finished)


def _published(job: PoseJob, context: WorkerContext, publisher: Publisher) -> Iterator[Pose]:
    inbox = Inbox(context, sockets.SKELETONS, job.wiring.skeletons, Skeletons)
    threads = min(max(cores() - 2, 1), 3)  # Half of a fit holds the interpreter's lock, so more gain nothing.
    new_estimator = partial(create_estimator, job.estimator, job.studio.cameras, job.model, context.note, threads)
    finder = PoseFinder(job.studio.cameras, new_estimator, job.first_id)
    if job.subscribers:
        context.note(f"waiting for {job.subscribers} subscriber(s) on {publisher.endpoint}")
    elif job.wiring.poses.endswith(("*", ":0")):
        context.note(f"publishing on {publisher.endpoint}")
    context.state = "waiting"
    publisher.wait_for(job.subscribers, viewer=bool(job.wiring.scenes) and not job.wiring.live)
    context.state = "running"
    found, began = _found(job, context, publisher, inbox, finder, threads), None
    for pose, scene in _refined(found, finder, context) if job.refine else ((pose, scene) for pose, scene, _ in found):
        if job.realtime:
            began = monotonic() - pose.time if began is None else began
            context.sleep(began + pose.time - monotonic())
        publisher.send(pose)
        if scene:
            publisher.show(scene())
        yield pose
        context.count_frame()
        context.counts["valid"] += any(person.valid for person in pose.people)
        attendance.count(pose.people, context.counts)
        context.gauges["latency_ms"] = 0.95 * context.gauges.get("latency_ms", pose.latency_ms) + 0.05 * pose.latency_ms


def _found(
    job: PoseJob,
    context: WorkerContext,
    publisher: Publisher,
    inbox: Inbox[Skeletons],
    finder: PoseFinder,
    threads: int,
) -> Iterator[tuple[Pose, LazyScene | None, Frame]]:
    for message, arrived in _newest(inbox, context) if job.wiring.live else _every(inbox):
        if job.followed is not None and message.frame not in job.followed:
            continue
        publisher.greet()
        with context.timing("pose", time.process_time if threads > 1 else time.thread_time):
            try:
                frame = finder.reader.read(message, publisher.trees_wanted)
            except (ValueError, InputError) as error:
                inbox.reject(error)
                continue
            pose = finder.pose_of(message, frame)
        pose.latency_ms = round(1e3 * min(max(monotonic() - arrived, 0.0), _LONGEST_LATENCY_S), 2)
        context.gauges["next_id"] = finder.next_id
        if job.followed is not None and fingerprint(pose) != job.followed[pose.frame]:
            context.gauges.setdefault("first_unlike", pose.frame)
            context.counts["unlike"] += 1
        scene = partial(scene_of, pose, message, finder.reader.cameras, finder.estimator.bodies, job.wiring.live)
        yield pose, scene if publisher.watched else None, frame


def _refined(
    found: Iterator[tuple[Pose, LazyScene | None, Frame]], finder: PoseFinder, context: WorkerContext
) -> Iterator[tuple[Pose, LazyScene | None]]:
    """None comes until the take has ended."""
    from ..pose.refining import Refiner

    with closing(Refiner[Scene | None](finder.reader.cameras)) as refiner:
        for pose, scene, frame in found:
            with context.timing("refine"):
                refiner.add(pose, frame, finder, scene and scene())
            context.counts[FIRST_PASS] += 1
        results = refiner.results()
        while True:
            with context.timing("refine"):
                result = next(results, None)
            if not result:
                return
            pose, bodies, scene = result
            yield pose, scene and partial(replace, scene, pose=pose, capsules=packed_capsules(bodies))


def _every(inbox: Inbox[Skeletons]) -> Iterator[tuple[Skeletons, float]]:
    """Each frame, and when its silhouettes would have arrived had it not queued."""
    while not isinstance(message := inbox.receive(), End):
        yield message, monotonic() - (message.sent - message.arrived)
    inbox.acknowledge_end()


def _newest(inbox: Inbox[Skeletons], context: WorkerContext) -> Iterator[tuple[Skeletons, float]]:
    """The newest frame, and when its silhouettes arrived, on our clock."""
    clock = ClockOffset()
    while True:
        if not isinstance(first := inbox.receive(), End):
            *overtaken, message = first, *inbox.waiting()
            context.counts["overtaken"] += len(overtaken)
            yield message, message.arrived + clock.observe(message.sent, monotonic())
