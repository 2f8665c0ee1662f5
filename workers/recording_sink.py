"""The volume worker's recording."""

from collections.abc import Callable
from typing import TYPE_CHECKING

from ..capture.alignment import Moment
from ..config.errors import InputError
from .context import WorkerContext
from .jobs import VolumeJob

if TYPE_CHECKING:
    from ..capture.recording import Recorder


class RecordingSink:
    """Does nothing without --record. When it cannot write a replay fails, but a live studio goes on without it."""

    def __init__(self, job: VolumeJob, context: WorkerContext) -> None:
        self._job, self._context, self._path = job, context, job.record
        self._recorder: Recorder | None = None
        self.flush()  # Loads the recorder before the first frame has to wait for it.

    def add(self, moment: Moment) -> None:
        self._use(lambda recorder: recorder.add(moment))

    def flush(self) -> None:
        self._use(lambda recorder: recorder.flush())

    def close(self) -> None:
        self._use(lambda recorder: recorder.close())

    def _use(self, action: Callable[["Recorder"], None]) -> None:
        if not self._path:
            return
        try:
            if not self._recorder:
                from ..capture.recording import Recorder

                self._recorder = Recorder(self._path, self._job.studio.cameras)
            with self._context.timing("record"):
                action(self._recorder)
        except OSError as error:
            problem = f"{self._path}: the recording has stopped, and keeps what it had: {error.strerror}"
            self._path = None
            if not self._job.wiring.live:
                raise InputError(problem) from None
            self._context.note(f"warning: {problem}")
