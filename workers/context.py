"""What every worker has beside its job: its counters, its talk with the supervisor, and being told to stop."""

import sys
import threading
import time
from collections import Counter, defaultdict, deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

import zmq

from ..capture.clocks import ClockOffset
from ..config.text import without_secrets
from ..protocol import sockets
from ..protocol.codec import MalformedMessage, decode, encode
from ..protocol.limits import printable
from ..protocol.messages import MAX_NOTES, WORKED_MS, CameraHealth, Orders, Report
from ..system.clocks import monotonic
from ..system.process import peak_memory_mb
from .jobs import Wiring

REPORT_PERIOD_S = 0.2
MAX_WARNINGS_OF_A_KIND = 5
WARN_AGAIN_S = 600.0
_CLOCK_JUMP_S = 0.5  # A larger jump of the studio's clock is believed once the next orders repeat it.


class Stopped(Exception):
    """Raised in the main loop when the worker has been told to stop."""


class WorkerContext:
    """Without a supervisor of its own, a worker writes its warnings to standard error."""

    def __init__(self, name: str, wiring: Wiring, supervised: bool) -> None:
        self.name, self._supervised = name, supervised
        self.state = "starting"
        self.problem: str | None = None
        self.write_error: str | None = None
        self.take: str | None = None
        """The name of the take that the studio is recording."""
        self.counts: Counter[str] = Counter()
        self.stage_ms: defaultdict[str, float] = defaultdict(float)
        self.gauges: dict[str, float] = {}
        self.cameras: dict[str, CameraHealth] = {}
        self.stop, self.learn, self.briefed = threading.Event(), threading.Event(), threading.Event()
        self.network = sockets.Network(wiring.keys, wiring.insecure)
        self._notes: deque[str] = deque(maxlen=MAX_NOTES)
        self._live, self._warned = wiring.live, dict[tuple[str, str], tuple[float, int]]()
        self._checked = monotonic()
        self._playing_since = monotonic() - time.time()  # Alone, cameras keep in step by the time of day.
        self._studio_clock = ClockOffset()
        self._claimed_since: float | None = None
        self._first_frame_done_s: float | None = None
        self._over = threading.Event()
        self._reporter = None
        if wiring.control:
            endpoint = sockets.from_this_host(wiring.control)
            socket = self.network.call(sockets.CONTROL, endpoint, {zmq.IMMEDIATE: 1}, wiring.live)
            self._reporter = threading.Thread(target=self._keep_reporting, args=[socket, wiring.live], daemon=True)
            self._reporter.start()

    def check(self) -> None:
        """Every loop and every wait calls this, several times a second."""
        self._checked = monotonic()
        if self.stop.is_set():
            raise Stopped

    def sleep(self, seconds: float) -> None:
        if seconds > 0:
            self.stop.wait(seconds)
        self.check()

    def playing_s(self) -> float:
        return monotonic() - self._playing_since

    def count_frame(self) -> None:
        self.counts["frames"] += 1
        if self._first_frame_done_s is None:
            self._first_frame_done_s = time.process_time()

    def note(self, text: str) -> None:
        self._notes.append(text := printable(without_secrets(text)))
        if not self._supervised:
            print(text, file=sys.stderr, flush=True)

    def warn(self, kind: str, text: str, camera: str = "") -> None:
        """Counts an event, and tells the user of the first few for each camera. Live, it starts over now and then."""
        self.counts[kind] += 1
        since, told = self._warned.get((kind, camera), (0.0, 0))
        if not told or (self._live and monotonic() - since > WARN_AGAIN_S):
            since, told = monotonic(), 0
        self._warned[kind, camera] = since, told + 1
        if told < MAX_WARNINGS_OF_A_KIND:
            last = " (more of these are only counted)" if told + 1 == MAX_WARNINGS_OF_A_KIND else ""
            self.note(f"warning: {self.name}: {text}{last}")

    @contextmanager
    def timing(self, stage: str, clock: Callable[[], float] = time.thread_time) -> Iterator[None]:
        """Adds processor time, which leaves out the time given to other workers."""
        start = clock()
        yield
        self.stage_ms[stage] += 1e3 * (clock() - start)

    def end(self, state: str, error: str | None = None) -> None:
        """Sends the last report, and closes every socket."""
        self.problem, self.state = error, state
        self._over.set()
        if self._reporter:
            self._reporter.join()
        self.network.close()

    def _keep_reporting(self, socket: sockets.Socket, live: bool) -> None:
        while not self._over.is_set():
            if socket.poll(round(1e3 * REPORT_PERIOD_S), zmq.POLLOUT):
                if not sockets.send_or_drop(socket, encode(report := self._report())):  # It has just been cut off.
                    self._notes.extendleft(reversed(report.notes))
                asked = monotonic()
                while live and socket.poll(max(0, round(1e3 * (asked + 0.05 - monotonic())))):
                    self._obey(socket.recv())
                self._over.wait(REPORT_PERIOD_S)
        socket.sndtimeo = patience_ms = 2000 if self._supervised and not self.stop.is_set() else 100
        with suppress(zmq.Again):
            socket.send(encode(self._report()))
        socket.close(linger=patience_ms)

    def _obey(self, data: bytes) -> None:
        with suppress(MalformedMessage):
            orders = decode(data, Orders)
            now = monotonic()
            earlier, self._claimed_since = self._claimed_since, now - orders.playing_s
            if earlier is None or abs(self._claimed_since - earlier) < _CLOCK_JUMP_S:
                self._playing_since = self._studio_clock.observe(orders.playing_s, now)
            self.take = orders.take
            self.briefed.set()
            if orders.learn:
                self.learn.set()

    def _report(self) -> Report:
        notes = [self._notes.popleft() for _ in range(len(self._notes))]
        gauges = self.gauges | {"stuck_s": monotonic() - self._checked, "peak_memory_mb": peak_memory_mb()}
        if self._first_frame_done_s is not None:
            gauges[WORKED_MS] = 1e3 * (time.process_time() - self._first_frame_done_s)
        problem = self.problem and without_secrets(self.problem)
        counts, stage_ms = dict(self.counts), dict(self.stage_ms)
        return Report(self.name, self.state, counts, stage_ms, gauges, self.cameras, notes, problem, self.write_error)
