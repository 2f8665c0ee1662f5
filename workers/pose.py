"""The pose worker: skeletons in, poses out."""

import time
from contextlib import nullcontext
from typing import TextIO

from ..config.errors import InputError
from ..kernels.solid import Solid
from ..pose.estimators import create_estimator
from ..protocol import sockets
from ..protocol.codec import to_json
from ..protocol.messages import End, Pose, Skeletons
from .jobs import PoseJob
from .life import Life
from .links import Inbox
from .publisher import Publisher


def run(job: PoseJob, life: Life) -> None:
    publisher = Publisher(life, job.wiring.poses, job.wiring.insecure, lossless=job.subscribers > 0)
    finished = False
    try:
        with job.out.open("a", encoding="utf-8", buffering=1) if job.out else nullcontext() as out:
            _serve(job, life, publisher, out)
        finished = True
    except OSError as error:
        raise InputError(f"{job.out}: cannot write poses: {error.strerror}") from None
    finally:
        publisher.close(flush=finished)


def _serve(job: PoseJob, life: Life, publisher: Publisher, out: TextIO | None) -> None:
    inbox = Inbox(life, sockets.SKELETONS, job.wiring.skeletons, Skeletons, job.wiring.insecure)
    estimator = create_estimator(job.estimator)
    if job.subscribers:
        life.note(f"waiting for {job.subscribers} subscriber(s) on {publisher.endpoint}")
    elif job.wiring.poses.endswith(("*", ":0")):
        life.note(f"publishing on {publisher.endpoint}")
    life.state = "waiting"
    publisher.wait_for(job.subscribers)
    life.state = "running"
    began = None
    while not isinstance(message := inbox.receive(), End):
        received = time.monotonic()
        publisher.greet()
        with life.timing("pose"):
            try:
                solids = [Solid.from_bytes(b.runs, b.skeleton, message.voxel_size_m) for b in message.bodies]
            except ValueError as error:
                inbox.reject(error)
                continue
            people = estimator.estimate(solids, message.time, publisher.trees_wanted)
        latency_ms = 1e3 * (message.sent - message.arrived + time.monotonic() - received)
        pose = Pose(message.frame, round(message.time, 6), round(latency_ms, 2), message.cameras, people)
        if job.realtime:
            began = time.monotonic() - pose.time if began is None else began
            life.sleep(began + pose.time - time.monotonic())
        publisher.send(pose)
        if out:
            for person in people:
                person.tree = None  # The file does not depend on who was listening.
            out.write(to_json(pose) + "\n")
        life.counts["frames"] += 1
        life.counts["valid"] += any(person.valid for person in people)
    inbox.acknowledge_end()
