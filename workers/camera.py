"""The camera worker: pictures in, silhouettes out."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, cast

from ..capture.clips import Clip, read_clip
from ..capture.segmenter import Segmenter
from ..config.errors import InputError
from ..protocol import sockets
from ..protocol.codec import encode
from ..protocol.messages import End, Silhouette
from .jobs import CameraJob
from .life import Life
from .links import Outbox
from .yielding import CAMERA_NICENESS, give_way

if TYPE_CHECKING:
    from ..capture.recording import Track


def run(job: CameraJob, life: Life) -> None:
    endpoint = sockets.camera_endpoint(job.wiring.silhouettes, job.index)
    outbox = Outbox(life, sockets.SILHOUETTES, endpoint, job.wiring.live)
    if job.wiring.live:
        from .live_camera import run_live

        run_live(job, life, outbox)
    life.state = "running"
    for lap in range(job.loops):
        if lap:
            outbox.send(encode(End(again=True)))
        if isinstance(job.clip, Clip):
            messages = _read(job, job.clip, life)
        else:
            messages = cast("Track", job.clip).messages(lambda damage: life.warn("lost", damage))
        for data in messages:
            outbox.send(data)
            if not life.counts["frames"]:  # No sooner, since the first pose waits for every camera's first picture.
                give_way(CAMERA_NICENESS)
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
