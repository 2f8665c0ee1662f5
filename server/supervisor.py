"""Runs a set of workers to their end, and gathers their reports."""

import signal
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

import zmq

from ..config.errors import InputError
from ..protocol import sockets
from ..protocol.codec import MalformedMessage, decode
from ..protocol.messages import Report
from ..workers.jobs import Job
from .endings import Interrupted, WorkerCrashed
from .processes import WorkerProcess, stop_all


@contextmanager
def catching_signals() -> Iterator[list[int]]:
    """Yields a list that gains each request to stop, so that none interrupts the cleaning up."""
    caught: list[int] = []
    numbers = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)
    if threading.current_thread() is not threading.main_thread():
        numbers = ()
    earlier = {
        number: signal.signal(number, lambda number, _: caught.append(number))
        for number in numbers
        if number != signal.SIGHUP or signal.getsignal(number) != signal.SIG_IGN  # As under nohup.
    }
    try:
        yield caught
    finally:
        for number, handler in earlier.items():
            signal.signal(number, handler)


class Supervisor:
    def __init__(self, scratch: Path, control: str, on_report: Callable[[Report], None]) -> None:
        self.reports: dict[str, Report] = {}
        """Each worker's latest."""
        self._scratch, self._on_report = scratch, on_report
        self._context: zmq.Context[sockets.Socket] = zmq.Context()
        self._control = sockets.listen(self._context, sockets.CONTROL, control)
        self._workers: list[WorkerProcess] = []

    def run(self, jobs: Sequence[Job]) -> None:
        """Returns when every worker has finished. However it ends, no worker is left."""
        with catching_signals() as signals:
            try:
                for job in jobs:
                    self._workers.append(WorkerProcess(job, self._scratch))
                for worker in self._workers:
                    worker.brief()
                while not self._all_finished():
                    self._listen(20)
                    if signals:
                        raise Interrupted(signals[0])
            finally:
                stop_all(self._workers)
                self._context.destroy()

    def _listen(self, wait_ms: int) -> None:
        for _ in range(1000):
            if not self._control.poll(wait_ms):
                return
            wait_ms = 0
            with suppress(MalformedMessage):
                report = decode(self._control.recv_multipart()[-1], Report)
                self.reports[report.worker] = report
                self._on_report(report)
                if report.error:
                    raise InputError(report.error)

    def _all_finished(self) -> bool:
        ended = [worker for worker in self._workers if worker.process.poll() is not None]
        for worker in ended:
            deadline = time.monotonic() + 0.5  # Its last report may be on the way.
            while not self._has_finished(worker) and time.monotonic() < deadline:
                self._listen(20)
            if not self._has_finished(worker):
                raise WorkerCrashed(worker.describe_death())
        return len(ended) == len(self._workers)

    def _has_finished(self, worker: WorkerProcess) -> bool:
        report = self.reports.get(worker.job.name)
        return report is not None and report.state == "finished"
