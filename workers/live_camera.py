"""The camera worker in a live studio: the newest picture's silhouette, again and again."""

import time
from contextlib import closing
from typing import NoReturn

from ..capture.live import LiveSource, Playback
from ..capture.segmenter import Segmenter
from ..protocol.codec import encode
from ..protocol.messages import Silhouette
from .jobs import CameraJob
from .life import Life
from .links import WAIT_MS, Outbox


def run_live(job: CameraJob, life: Life, outbox: Outbox) -> NoReturn:
    assert isinstance(job.clip, Playback)
    feed, segmenter = job.feed, Segmenter(job.feed, job.fps)
    if job.wiring.control and not feed.live:
        life.briefed.wait(1.0)
    with closing(LiveSource(feed, job.fps, job.clip, life.playing_s)) as source:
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
