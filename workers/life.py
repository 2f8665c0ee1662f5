"""A worker's life: its counters, its reports to the supervisor, and being told to stop."""

import resource
import sys
import threading
import time
from collections import Counter, defaultdict, deque
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import zmq

from ..protocol import sockets
from ..protocol.codec import encode
from ..protocol.messages import Report

REPORT_PERIOD_S = 0.1
MAX_WARNINGS_OF_A_KIND = 5


class Stopped(Exception):
    """Raised in the main loop when the worker has been told to stop."""


class Life:
    def __init__(self, name: str, control: str | None) -> None:
        self.name = name
        self.state = "starting"
        self.counts: Counter[str] = Counter()
        self.stage_ms: defaultdict[str, float] = defaultdict(float)
        self.stop = threading.Event()
        self.context: zmq.Context[sockets.Socket] = zmq.Context()
        self._notes: deque[str] = deque(maxlen=100)
        self._error: str | None = None
        self._over = threading.Event()
        self._reporter = None
        if control:
            socket = sockets.call(self.context, sockets.CONTROL, control)
            self._reporter = threading.Thread(target=self._keep_reporting, args=[socket], daemon=True)
            self._reporter.start()

    def check(self) -> None:
        """Every loop and every wait calls this, several times a second."""
        if self.stop.is_set():
            raise Stopped

    def sleep(self, seconds: float) -> None:
        if seconds > 0:
            self.stop.wait(seconds)
        self.check()

    def note(self, text: str) -> None:
        if self._reporter:
            self._notes.append(text)
        else:
            print(text, file=sys.stderr, flush=True)

    def warn(self, kind: str, text: str) -> None:
        """Counts an event, and tells the user of the first few."""
        self.counts[kind] += 1
        if self.counts[kind] <= MAX_WARNINGS_OF_A_KIND:
            last = " (more of these are only counted)" if self.counts[kind] == MAX_WARNINGS_OF_A_KIND else ""
            self.note(f"warning: {self.name}: {text}{last}")

    @contextmanager
    def timing(self, stage: str) -> Iterator[None]:
        """Adds this thread's processor time, which leaves out the time given to other workers."""
        start = time.thread_time()
        yield
        self.stage_ms[stage] += 1e3 * (time.thread_time() - start)

    def end(self, state: str, error: str | None = None) -> None:
        """Sends the last report, and closes every socket."""
        self.state, self._error = state, error
        self._over.set()
        if self._reporter:
            self._reporter.join()
        self.context.destroy()

    def _keep_reporting(self, socket: sockets.Socket) -> None:
        while not self._over.wait(REPORT_PERIOD_S):
            if socket.poll(0, zmq.POLLOUT):
                socket.send(encode(self._report()))
        socket.sndtimeo = patience_ms = 200 if self.stop.is_set() else 2000
        with suppress(zmq.Again):
            socket.send(encode(self._report()))
        socket.close(linger=patience_ms)

    def _report(self) -> Report:
        notes = [self._notes.popleft() for _ in range(len(self._notes))]
        counts, stage_ms = dict(self.counts), dict(self.stage_ms)
        return Report(self.name, self.state, counts, stage_ms, _peak_memory_mb(), notes, self._error)


def _peak_memory_mb() -> float:
    try:  # Linux's getrusage would count the parent's memory from before the exec.
        return int(Path("/proc/self/status").read_text().partition("VmHWM:")[2].split()[0]) / 1024
    except (OSError, IndexError):
        return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20
