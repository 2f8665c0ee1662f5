"""The volume worker: silhouettes in, bodies and their skeletons out."""

import time
from collections.abc import Iterator
from contextlib import closing
from dataclasses import replace
from functools import partial

from ..capture.alignment import Moment, align
from ..config.camera import Camera
from ..config.errors import InputError
from ..kernels.backend import open_backend
from ..kernels.overlap import second_stage
from ..kernels.reconstruction import Reconstructor, Volume
from ..protocol import sockets
from ..protocol.messages import Body, End, Silhouette, Skeletons
from .jobs import VolumeJob
from .life import Life
from .links import Inbox, Outbox


def run(job: VolumeJob, life: Life) -> None:
    feeds = [_Feed(job, life, index, camera) for index, camera in enumerate(job.studio.cameras)]
    outbox = Outbox(life, sockets.SKELETONS, job.wiring.skeletons)
    with closing(open_backend(job.backend, job.gpus or job.studio.gpus, life.note)) as backend:
        reconstructor = Reconstructor(job.studio.cameras, job.voxel_size_m, backend, job.studio.min_views)

        def thin_and_send(frame: int, moment: Moment, arrived: float, volume: Volume) -> None:
            reconstructor.thin(volume)
            for stage, spent_ms in volume.stage_ms.items():
                life.stage_ms[stage] += spent_ms
            if volume.oversized:
                life.warn("oversized", f"frame {frame}: the hull is too large to be people; check the masks")
            bodies = [Body(a.tobytes(), b.tobytes()) for a, b in zip(volume.bodies, volume.skeletons, strict=True)]
            cameras = list(moment.views)
            outbox.send(Skeletons(frame, moment.time, arrived, time.monotonic(), cameras, job.voxel_size_m, bodies))
            life.counts["frames"] += 1

        life.state = "running"
        with second_stage(backend.overlapped) as hand_over:
            for frame, moment in enumerate(_replayed(feeds, life)):
                hand_over(partial(thin_and_send, frame, moment, time.monotonic(), reconstructor.carve(moment.views)))
    outbox.finish()


class _Feed:
    """One camera's silhouettes."""

    def __init__(self, job: VolumeJob, life: Life, index: int, camera: Camera) -> None:
        endpoint = sockets.camera_endpoint(job.wiring.silhouettes, index)
        self.inbox = Inbox(life, sockets.SILHOUETTES, endpoint, Silhouette, job.wiring.insecure)
        self.camera = camera
        self.again = False

    def accepts(self, view: Silhouette) -> bool:
        try:
            if view.camera != self.camera.name:
                raise InputError(f"camera {view.camera!r:.40} sent it to {self.camera.name}'s endpoint")
            if not view.lost and view.size != self.camera.size:
                self.camera = self.camera.for_pictures(view.size, "a silhouette")
        except InputError as error:
            self.inbox.reject(error)
            return False
        return True

    def lap(self) -> Iterator[Silhouette]:
        while not isinstance(message := self.inbox.receive(), End):
            if self.accepts(message):
                yield message
        self.again = message.again
        if not self.again:
            self.inbox.acknowledge_end()


def _replayed(feeds: list[_Feed], life: Life) -> Iterator[Moment]:
    """Every frame of every lap, on one clock that starts at 0."""
    lap_start = 0.0
    while True:
        left_over: dict[str, int] = {}
        shift = None
        first_lap = lap_start == 0
        for moment in align({feed.camera.name: feed.lap() for feed in feeds}, left_over):
            shift = lap_start - moment.time if shift is None else shift
            yield replace(moment, time=moment.time + shift)
            lap_start = moment.time + shift + moment.period
        if shift is None:
            raise InputError("the cameras' frames do not overlap in time")
        if left_over and first_lap:
            leaving = ", ".join(f"{count} of {name}" for name, count in left_over.items())
            life.note(f"the cameras have unequal frame counts: used the overlap, leaving {leaving}")
        if not all(feed.again for feed in feeds):
            return
