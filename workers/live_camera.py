"""The camera worker in a live studio: the newest picture's silhouette, again and again."""

import time
from contextlib import closing
from dataclasses import replace
from typing import NoReturn

from ..capture.live import LiveSource, Playback
from ..capture.segmenter import Segmenter
from ..protocol.codec import encode
from .context import WorkerContext
from .jobs import AROUND_PEOPLE, CameraJob
from .learning import report_masks, report_stirring
from .links import WAIT_MS, Outbox


def run_live(job: CameraJob, context: WorkerContext, outbox: Outbox) -> NoReturn:
    assert isinstance(job.clip, Playback)
    feed, segmenter = job.feed, Segmenter(job.feed, job.fps)
    context.gauges[AROUND_PEOPLE] = float(feed.network_makes_masks)
    if job.wiring.control and not feed.live:
        context.briefed.wait(1.0)
    with closing(LiveSource(feed, job.fps, job.clip, context.playing_s)) as source:
        while True:
            context.check()
            frame = source.newest(WAIT_MS / 1000)
            if source.problem != context.problem:
                context.problem = source.problem
                context.note(
                    f"warning: {context.name}: {context.problem}; trying again"
                    if context.problem
                    else f"{context.name} is back"
                )
            if context.learn.is_set():
                context.learn.clear()
                segmenter.learn_again()
            context.state = "connecting" if context.problem else "learning" if segmenter.learning else "running"
            context.counts["overtaken"] = source.dropped
            if frame is None:
                continue
            for note in frame.notes:
                context.note(note)
            if segmenter.searching and not segmenter.learning:
                context.state = "starting"  # Or on a busy host it would be taken to hang, at every start.
            with context.timing("silhouette"):
                view = segmenter.segment(frame)
            report_stirring(segmenter, job, context)
            report_masks(segmenter, context)
            context.counts["frames"] += 1
            if view:
                outbox.send(encode(replace(view, sent=time.monotonic())))
