"""The camera worker: pictures in, silhouettes out."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, cast

from ..capture.clips import Clip, read_feed
from ..capture.segmenter import Segmenter
from ..config.errors import InputError
from ..protocol import sockets
from ..protocol.codec import encode
from ..protocol.messages import End, Silhouette
from ..system.process import lower_priority
from .context import WorkerContext
from .jobs import CameraJob
from .learning import report_masks, report_stirring
from .links import Outbox

if TYPE_CHECKING:
    from ..capture.recording import Track

_NICENESS = 10  # In a replay, working ahead must not starve the later stages.


def run(job: CameraJob, context: WorkerContext) -> None:
    endpoint = sockets.camera_endpoint(job.wiring.silhouettes, job.index)
    outbox = Outbox(context, sockets.SILHOUETTES, endpoint, job.wiring.live)
    if job.wiring.live:
        from .live_camera import run_live

        run_live(job, context, outbox)
    context.state = "running"
    for lap in range(job.loops):
        if lap:
            outbox.send(encode(End(again=True)))
        if isinstance(job.clip, Clip):
            messages = _read(job, job.clip, context)
        else:
            messages = cast("Track", job.clip).messages(lambda damage: context.warn("lost", damage))
        for data in messages:
            outbox.send(data)
            if not context.counts["frames"]:  # No sooner, since the first pose waits for every camera's first picture.
                lower_priority(_NICENESS)
            context.count_frame()
    outbox.finish()


def _read(job: CameraJob, clip: Clip, context: WorkerContext) -> Iterator[bytes]:
    feed, name, segmenter = job.feed, job.feed.camera.name, Segmenter(job.feed, job.fps)
    if segmenter.learning:
        segmenter.learn_from_start(read_feed(feed, clip, job.fps))
        report_stirring(segmenter, job, context)
    frames, problem, any_read = read_feed(feed, clip, job.fps), "it is empty", False
    while True:
        with context.timing("read"):
            frame = next(frames, None)
        if frame is None:
            break
        for note in frame.notes:
            context.note(note)
        if frame.image is None:
            problem = frame.source
            context.warn("lost", f"{problem}; that view is left out")
            yield encode(Silhouette(name, frame.time + feed.offset, frame.period))
            continue
        with context.timing("silhouette"):
            view, any_read = segmenter.segment(frame), True
        report_masks(segmenter, context)
        yield encode(view)
    if not any_read:
        raise InputError(f"camera {name} has no readable frames in {feed.source}: {problem}")
