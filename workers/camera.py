"""The camera worker: pictures in, silhouettes out."""

import time
from collections.abc import Iterator
from contextlib import closing
from typing import NoReturn

from ..capture.clips import Clip, read_clip
from ..capture.live import LiveSource, Playback
from ..capture.segmenter import Segmenter
from ..config.errors import InputError
from ..protocol import sockets
from ..protocol.codec import encode
from ..protocol.messages import End, Silhouette
from .jobs import CameraJob
from .life import Life
from .links import WAIT_MS, Outbox


def run(job: CameraJob, life: Life) -> None:
    endpoint = sockets.camera_endpoint(job.wiring.silhouettes, job.index)
    outbox = Outbox(life, sockets.SILHOUETTES, endpoint, job.wiring.live)
    if isinstance(job.clip, Playback):
        _run_live(job, job.clip, life, outbox)
    life.state = "running"
    for lap in range(job.loops):
        if lap:
            outbox.send(encode(End(again=True)))
        if isinstance(job.clip, Clip):
            messages = _read(job, job.clip, life)
        else:
            messages = job.clip.messages(lambda damage: life.warn("lost", damage))
        for data in messages:
            outbox.send(data)
            if not life.counts["frames"]:  # No sooner, since the first pose waits for every camera's first picture.
                life.give_way(10)
            life.counts["frames"] += 1
    outbox.finish()


def _read(job: CameraJob, clip: Clip, life: Life) -> Iterator[bytes]:
    feed, name, segmenter = job.feed, job.feed.camera.name, Segmenter(job.feed, job.fps)
    colour = feed.segmenting is not None
    if segmenter.learning:
        segmenter.learn_from_start(read_clip(clip, job.fps, colour))
    frames, problem, any_read = read_clip(clip, job.fps, colour), "it is empty", False
    while True:
        with life.timing("read"):
            frame = next(frames, None)
        if frame is None:
            break
        if frame.image is None:
            problem = frame.source
            life.warn("lost", f"{problem}; that view is left out")
            yield encode(Silhouette(name, frame.time + feed.offset, frame.period))
            continue
        with life.timing("silhouette"):
            mask, any_read = segmenter.segment(frame), True
        assert mask
        yield encode(Silhouette(name, frame.time + feed.offset, frame.period, mask.size, mask.box, mask.bits))
    if not any_read:
        raise InputError(f"camera {name} has no readable frames in {feed.source}: {problem}")


def _run_live(job: CameraJob, playback: Playback, life: Life, outbox: Outbox) -> NoReturn:
    feed, segmenter = job.feed, Segmenter(job.feed, job.fps)
    if job.wiring.control and not feed.live:
        life.briefed.wait(1.0)
    with closing(LiveSource(feed, job.fps, playback, life.playing_s)) as source:
        while True:
            life.check()
            frame = source.newest(WAIT_MS / 1000)
            if source.problem != life.problem:
                life.problem = source.problem
                life.note(
                    f"warning: {life.name}: {life.problem}; trying again" if life.problem else f"{life.name} is back"
                )
            if life.learn.is_set():
                life.learn.clear()
                segmenter.learn_again()
            life.state = "connecting" if life.problem else "learning" if segmenter.learning else "running"
            life.counts["overtaken"] = source.dropped
            if frame is None:
                continue
            with life.timing("silhouette"):
                mask = segmenter.segment(frame)
            life.counts["frames"] += 1
            if mask:
                timing = (frame.time + feed.offset, frame.period)
                outbox.send(
                    encode(Silhouette(feed.camera.name, *timing, mask.size, mask.box, mask.bits, time.monotonic()))
                )
