"""Where the volume worker gets a camera's silhouettes: from that camera's worker, or straight from a recording."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from ..config.camera import Camera
from ..config.errors import InputError
from ..protocol import sockets
from ..protocol.codec import MalformedMessage, decode
from ..protocol.messages import End, Silhouette
from .context import WorkerContext
from .jobs import VolumeJob
from .links import Inbox, report_malformed

if TYPE_CHECKING:
    from ..capture.recording import Track


class Source:
    def __init__(self, context: WorkerContext, camera: Camera) -> None:
        self.camera = camera
        self.again = False
        """After a lap: whether another follows."""
        self._context, self._size = context, None

    def lap(self) -> Iterator[Silhouette]:
        """A replay's silhouettes, until the take ends or starts over."""
        raise NotImplementedError

    def accepts(self, view: Silhouette) -> bool:
        try:
            if view.camera != self.camera.name:
                raise InputError(f"camera {view.camera!r:.40} sent it to {self.camera.name}'s endpoint")
            if view.size != self._size and not view.lost:
                self._size = self.camera.for_pictures(view.size, "a silhouette").size
        except InputError as error:
            report_malformed(self._context, error, self.camera.name)
            return False
        return True


class WorkerSource(Source):
    def __init__(self, context: WorkerContext, camera: Camera, endpoint: str) -> None:
        super().__init__(context, camera)
        self.inbox = Inbox(context, sockets.SILHOUETTES, endpoint, Silhouette)

    def lap(self) -> Iterator[Silhouette]:
        while not isinstance(message := self.inbox.receive(), End):
            if self.accepts(message):
                yield message
        self.again = message.again
        if not self.again:
            self.inbox.acknowledge_end()


class RecordedSource(Source):
    def __init__(self, context: WorkerContext, camera: Camera, track: "Track", loops: int) -> None:
        super().__init__(context, camera)
        self._track, self._laps_left = track, loops

    def lap(self) -> Iterator[Silhouette]:
        context, name = self._context, self.camera.name
        for data in self._track.messages(lambda damage: context.warn("lost", damage, name)):
            context.check()
            try:
                view = decode(data, Silhouette)
            except MalformedMessage as error:
                report_malformed(context, error, name)
                continue
            if self.accepts(view):
                yield view
        self._laps_left -= 1
        self.again = self._laps_left > 0


def worker_sources(job: VolumeJob, context: WorkerContext) -> list[WorkerSource]:
    return [
        WorkerSource(context, camera, sockets.camera_endpoint(job.wiring.silhouettes, index))
        for index, camera in enumerate(job.studio.cameras)
    ]


def recorded_sources(job: VolumeJob, context: WorkerContext) -> list[RecordedSource]:
    tracks = zip(job.studio.cameras, job.tracks, strict=True)
    return [RecordedSource(context, camera, track, job.loops) for camera, track in tracks]
