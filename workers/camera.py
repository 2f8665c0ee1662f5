"""The camera worker: pictures in, silhouettes out."""

from collections.abc import Iterator

from ..capture.clips import Frame, read_clip
from ..capture.masks import threshold
from ..config.errors import InputError
from ..protocol import sockets
from ..protocol.messages import End, Silhouette
from .jobs import CameraJob
from .life import Life
from .links import Outbox


def run(job: CameraJob, life: Life) -> None:
    outbox = Outbox(life, sockets.SILHOUETTES, sockets.camera_endpoint(job.wiring.silhouettes, job.index))
    life.state = "running"
    for lap in range(job.loops):
        if lap:
            outbox.send(End(again=True))
        for silhouette in _silhouettes(job, life):
            outbox.send(silhouette)
            life.counts["frames"] += 1
    outbox.finish()


def _silhouettes(job: CameraJob, life: Life) -> Iterator[Silhouette]:
    camera, frames = job.feed.camera, read_clip(job.clip, job.fps)
    fitted = None
    problem = "it is empty"
    while True:
        with life.timing("read"):
            frame: Frame | None = next(frames, None)
        if frame is None:
            break
        if frame.image is None:
            problem = frame.source
            life.warn("lost", f"{problem}; that view is left out")
            yield Silhouette(camera.name, frame.time, frame.period)
            continue
        with life.timing("silhouette"):
            mask = threshold(frame.image)
        if fitted is None or mask.size != fitted.size:
            fitted = (fitted or camera).for_pictures(mask.size, frame.source)
        yield Silhouette(camera.name, frame.time, frame.period, mask.size, mask.box, mask.bits)
    if fitted is None:
        raise InputError(f"camera {camera.name} has no readable frames in {job.feed.source}: {problem}")
