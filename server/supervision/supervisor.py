"""Runs a set of workers, and gathers their reports. In a replay, a worker's death ends the run."""

import signal
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, contextmanager, suppress
from pathlib import Path

from ...config.errors import InputError
from ...protocol import sockets
from ...protocol.codec import MalformedMessage, decode
from ...protocol.messages import Report, Request
from ...system.clocks import monotonic
from ...system.terminal import STOP_SIGNALS, hang_up_signals
from ...workers.jobs import RUN, Job, PoseJob, VolumeJob, Wiring
from ..errors import Interrupted, WorkerCrashed
from .processes import WorkerProcess, stop_all


@contextmanager
def catching_signals() -> Iterator[list[int]]:
    """Yields a list that gains each request to stop, so that none interrupts the cleaning up."""
    caught: list[int] = []
    in_main_thread = threading.current_thread() is threading.main_thread()
    numbers = (*STOP_SIGNALS, *hang_up_signals()) if in_main_thread else ()
    earlier = {number: signal.signal(number, lambda number, _: caught.append(number)) for number in numbers}
    try:
        yield caught
    finally:
        for number, handler in earlier.items():
            signal.signal(number, handler)


class Supervisor:
    def __init__(self, scratch: Path, wiring: Wiring, on_report: Callable[[Report], None]) -> None:
        assert wiring.control
        self.reports: dict[str, Report] = {}
        """Each worker's latest."""
        self._scratch, self._on_report = scratch, on_report
        self._network = sockets.Network(wiring.keys, wiring.insecure)
        try:
            self._control = self._network.listen(sockets.CONTROL, wiring.control)
        except BaseException:
            self._network.close()
            raise
        self._workers: dict[str, WorkerProcess] = {}
        self._finished_unheard: set[str] = set()

    def run(self, jobs: Sequence[Job], early: dict[str, WorkerProcess]) -> None:
        """Returns when every worker has finished. However it ends, no worker is left. `early` is from `head_start`."""
        with catching_signals() as signals:
            try:
                for job in jobs:
                    self._workers[job.name] = early.pop(job.name, None) or WorkerProcess(job.name)
                for job in jobs:
                    self._workers[job.name].brief(job, self._scratch)
                while not self._tend():
                    self._listen(20)
                    if signals:
                        raise Interrupted(signals[0])
            finally:
                stop_all(list(self._workers.values()))
                with closing(self._network):
                    self._wind_up()

    def _wind_up(self) -> None:
        """Once the workers have stopped. A replay has heard all that it needs."""

    def _listen(self, wait_ms: int) -> None:
        for _ in range(1000):
            if not self._control.poll(wait_ms):
                return
            wait_ms, (sender, *parts) = 0, self._control.recv_multipart()
            with suppress(MalformedMessage):
                self._hear(sender, decode(parts[-1], Report, Request))

    def _hear(self, sender: bytes, message: Report | Request) -> None:
        if isinstance(message, Report) and self._is_own(message):
            self.reports[message.worker] = message
            self._on_report(message)
            if message.state == "failed":
                raise InputError(message.error)

    def _is_own(self, report: Report) -> bool:
        """Whether it is from a process that we run, and not from one before it, or from anybody else."""
        return report.worker in self._workers and report.gauges.get(RUN) == self._workers[report.worker].run_id

    def _tend(self) -> bool:
        """Sees to the workers that have ended. True when the run is over."""
        ended = [worker for worker in self._workers.values() if worker.process.poll() is not None]
        for worker in ended:
            deadline = monotonic() + 0.5  # Its last report may be on the way.
            while not self._has_finished(worker) and monotonic() < deadline:
                self._listen(20)
            if self._has_finished(worker):
                continue
            # A camera of a very short take can hang up so soon that its report is lost. Its silhouettes have arrived.
            if worker.process.returncode or worker.name in (VolumeJob.name, PoseJob.name):
                raise WorkerCrashed(worker.describe_death())
            self._finished_unheard.add(worker.name)
        return len(ended) == len(self._workers)

    def _has_finished(self, worker: WorkerProcess) -> bool:
        report = self.reports.get(worker.name)
        return worker.name in self._finished_unheard or (report is not None and report.state == "finished")
