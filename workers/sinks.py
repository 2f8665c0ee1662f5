"""Where a worker's frames go, beside the next worker: to its own file, and to the supervisor's takes."""

from collections.abc import Iterator
from contextlib import contextmanager

from ..capture.appending import Appender
from ..config.errors import InputError
from ..protocol import sockets
from ..protocol.codec import Encoder
from ..protocol.messages import Pose, Views
from .context import WorkerContext
from .jobs import UNWRITTEN, WAITING, Wiring


class FileWatch:
    """When its file cannot be written a replay fails. A live studio says so, and goes on trying."""

    def __init__(self, file: Appender | None, wiring: Wiring, context: WorkerContext) -> None:
        self._file, self._live, self._context = file, wiring.live, context
        self._counted = 0

    def look(self) -> None:
        file, context = self._file, self._context
        if not file:
            return
        problem = file.error and f"{file.path}: cannot write, and it keeps what it had: {file.error}"
        if problem and not self._live:
            raise InputError(problem)
        if problem and not context.write_error:
            context.warn("write failures", f"{problem}; trying again")
        elif context.write_error and not problem:
            lost = f"; {file.lost} frames are lost from it" if file.lost else ""
            context.warn("write recoveries", f"{file.path} is written again{lost}")
        context.write_error, context.gauges[WAITING] = problem, file.waiting
        if file.lost > self._counted:
            context.counts[UNWRITTEN] += file.lost - self._counted
            self._counted = file.lost


@contextmanager
def watching(file: Appender | None, wiring: Wiring, context: WorkerContext) -> Iterator[FileWatch]:
    """Closes the file at the end."""
    watch = FileWatch(file, wiring, context)
    try:
        watch.look()
        yield watch
    finally:
        if file:
            file.close()
            if wiring.live:
                watch.look()
    watch.look()


class TakeFeed:
    """Does nothing unless the studio has a folder for takes. It never waits."""

    def __init__(self, wiring: Wiring, context: WorkerContext) -> None:
        self._context, self._encoder = context, Encoder()
        self._socket = context.network.call(sockets.TAKES, wiring.takes) if wiring.takes else None

    def send(self, message: Views | Pose) -> None:
        if not self._socket:
            return
        with self._encoder.encoded(message) as data:
            queued = sockets.send_or_drop(self._socket, data)
        if not queued and self._context.take:
            self._context.counts[UNWRITTEN] += 1
            self._context.warn(
                "slow disk", f"the disk is too slow; take {self._context.take} lacks frame {message.frame}"
            )
