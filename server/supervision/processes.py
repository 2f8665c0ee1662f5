"""Starts and stops worker processes, so that none outlives its supervisor."""

import os
import pickle
import subprocess
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING

from ...system.children import describe_exit, start_python
from ...system.clocks import monotonic
from ...system.machine import ONE_THREAD, keeping_pages

if TYPE_CHECKING:
    from ...workers.jobs import Job

STOP_GRACE_S = 3.0
SPARE = "spare".ljust(48)
"""Names a worker that can take any job, with room for that job's name."""
_KEEP_PAGES = keeping_pages(32 << 20)


class WorkerProcess:
    """A fresh interpreter, which Ctrl-C does not reach: the supervisor stops it."""

    job: "Job"

    def __init__(self, name: str) -> None:
        """It imports what a worker of this name needs, and then waits for its job."""
        self.name, self.run_id = name, float(int.from_bytes(os.urandom(4)))
        # Image libraries chatter on standard error. It is shown only if the worker crashes.
        self._log = tempfile.TemporaryFile()  # noqa: SIM115 (closed by `reap`)
        shown = name.encode(errors="replace")  # In any locale.
        variables = ONE_THREAD | _KEEP_PAGES
        self.process = start_python("hullcap.workers", [shown], variables, stdin=subprocess.PIPE, stderr=self._log)
        self.started = monotonic()

    def brief(self, job: "Job", scratch: Path) -> None:
        """Hands over the job. A long one blocks until the worker reads it, so start all before briefing any."""
        self.job, self.name, self.started = job, job.name, monotonic()
        self._write(pickle.dumps((job, str(scratch), self.run_id)))

    def ask_to_stop(self) -> None:
        self._write(b"\n")

    def describe_death(self) -> str:
        how = describe_exit(self.process.returncode)
        self._log.seek(max(0, self._log.seek(0, os.SEEK_END) - 4000))
        last_words = self._log.read().decode(errors="replace").strip()
        return f"the {self.name} worker {how}" + (f": {last_words}" if last_words else "")

    def reap(self, deadline: float) -> None:
        with suppress(subprocess.TimeoutExpired):
            self.process.wait(max(0.0, deadline - monotonic()))
        self.process.kill()
        self.process.wait()
        with suppress(OSError):
            self.process.communicate()
        self._log.close()

    def _write(self, data: bytes) -> None:
        assert self.process.stdin
        with suppress(OSError, ValueError):
            self.process.stdin.write(data)
            self.process.stdin.flush()


@contextmanager
def head_start() -> Iterator[dict[str, WorkerProcess]]:
    """Starts the workers that every run has, to load while the studio is read. A supervisor takes them out."""
    early = {name: WorkerProcess(name) for name in ("pose", "volume")}
    try:
        yield early
    finally:
        for worker in early.values():
            worker.reap(0)


def stop_all(workers: Sequence[WorkerProcess]) -> None:
    for worker in workers:
        worker.ask_to_stop()
    deadline = monotonic() + STOP_GRACE_S
    for worker in workers:
        worker.reap(deadline)
