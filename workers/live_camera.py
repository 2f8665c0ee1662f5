"""The camera worker in a live studio: the newest picture's silhouette, again and again."""

from collections.abc import Iterator
from contextlib import ExitStack, closing, nullcontext
from functools import partial

from ..capture.background.memory import BackgroundMemory
from ..capture.clips import Frame
from ..capture.frozen import FROZEN_S, FrozenWatch
from ..capture.live import WAITING_FOR_KEY_FRAME, LiveSource, Playback
from ..capture.network.budget import Load
from ..capture.segmenter import Segmenter
from ..capture.take_video import TakeVideo, file_name_of, why_no_video
from ..protocol.codec import encode
from ..system.clocks import monotonic
from .context import WorkerContext
from .jobs import AROUND_PEOPLE, CameraJob
from .learning import report_masks, report_restored, report_stirring
from .links import WAIT_MS, Outbox

_FROZEN = f"its picture has not changed at all for {FROZEN_S:g} s or more: is the camera frozen?"


def run_live(job: CameraJob, context: WorkerContext, outbox: Outbox) -> None:
    assert isinstance(job.clip, Playback)
    feed, memory, load = job.feed, None, Load()
    context.gauges[AROUND_PEOPLE] = float(feed.network_makes_masks)
    if job.wiring.control and not feed.live:
        context.briefed.wait(1.0)
    with ExitStack() as stack:
        if video := _take_video(job, context):
            stack.callback(video.close)
        # The source opens while the models load.
        source = stack.enter_context(closing(LiveSource(feed, job.fps, job.clip, context.playing_s, video)))
        if job.memory and feed.segmenting:
            memory = BackgroundMemory(job.memory, feed, partial(context.warn, "unsaved"))
            stack.callback(memory.close)
        segmenter = Segmenter(feed, job.fps, memory.load() if memory else None)
        for frame in _frames(source, context, watched=feed.live and bool(feed.segmenting)):
            if video:
                video.follow(context.take)
                context.write_error = video.error
            if context.learn.is_set():
                context.learn.clear()
                segmenter.learn_again()
                if memory:
                    memory.forget()
            context.state = "connecting" if source.problem else "learning" if segmenter.learning else "running"
            if frame is None:
                continue
            if segmenter.searching and not segmenter.learning:
                context.state = "starting"  # Or on a busy host it would be taken to hang, at every start.
            with context.timing("silhouette"), nullcontext() if segmenter.searching else load.busy(frame.period):
                if view := segmenter.segment(frame, read_later=True):
                    outbox.send(encode(view.amended(sent=monotonic())))
                segmenter.read()
            segmenter.budget.allowance = load.allowance
            if view and memory:
                if segmenter.restored and not context.counts["frames"]:
                    report_restored(memory, job, context)
                memory.refresh(segmenter.state)
            report_stirring(segmenter, job, context)
            report_masks(segmenter, context)
            context.count_frame()


def _frames(source: LiveSource, context: WorkerContext, watched: bool) -> Iterator[Frame | None]:
    """For ever, with None after each wait in vain. It reports what is wrong with the source."""
    watch, problem, dropped_while_loading = FrozenWatch(), None, source.dropped
    while True:
        context.check()
        frame = source.newest(WAIT_MS / 1000)
        if problem != (problem := source.problem):
            _report_problem(problem, context)
        for note in frame.notes if frame else ():
            context.note(note)
        if watched and frame and frame.image is not None:
            watch.add(frame.image, frame.time)
        context.problem = problem or (_FROZEN if watch.frozen else None)
        context.counts["overtaken"] = source.dropped - dropped_while_loading
        yield frame


def _take_video(job: CameraJob, context: WorkerContext) -> TakeVideo | None:
    if job.videos is None:
        return None
    if why := why_no_video(job.feed):
        context.note(f"{context.name} keeps no video, since {why}")
        return None
    return TakeVideo(job.videos, file_name_of(job.feed.camera.name, job.index), job.fps)


def _report_problem(problem: str | None, context: WorkerContext) -> None:
    if problem is None:
        context.note(f"{context.name} is back")
    elif problem.endswith(WAITING_FOR_KEY_FRAME):
        context.note(f"{context.name}: {problem}")
    else:
        context.note(f"warning: {context.name}: {problem}; trying again")
