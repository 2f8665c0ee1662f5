"""Keeps the last seconds of a live studio, and writes takes. It has its own thread, so a slow disk holds up nobody."""

import threading
from collections import deque
from collections.abc import Callable
from contextlib import closing, suppress
from dataclasses import dataclass, replace
from queue import Full, Queue

from ...config.errors import InputError
from ...config.studio import Studio
from ...protocol import sockets
from ...protocol.codec import MalformedMessage, decode
from ...protocol.messages import Pose, Request, Storage, TakeInfo, Views
from ...system.clocks import monotonic
from ...workers.jobs import Wiring
from .folder import TakeFolder
from .take import OpenTake

PRE_ROLL_S = 2.0
_SLACK_S = 0.15  # So that there are two whole seconds, even at a low rate.
_MAX_HELD = 4096  # Messages in the pre-roll.
_LAST_POSES_S = 0.5  # For which a take that has been stopped waits for the poses of its last frames.
_IDLE_MS, _REVIEW_S = 20, 0.2
_MAX_REQUESTS = 64
_STALE_S = 2.5  # Whoever asked so long ago has been told that nothing answers.


@dataclass(frozen=True)
class Answer:
    sender: bytes
    takes: list[TakeInfo] | None = None
    refusal: str | None = None


class TakeKeeper:
    def __init__(self, folder: TakeFolder, wiring: Wiring, studio: Studio, tell: Callable[[str], None]) -> None:
        assert wiring.takes
        self._folder, self._studio, self._tell = folder, studio, tell
        self.storage = Storage(str(folder.path))
        self.answers: deque[Answer] = deque()
        self._network = sockets.Network(wiring.keys, wiring.insecure)
        self._socket = self._network.listen(sockets.TAKES, wiring.takes)
        self._requests: Queue[tuple[bytes, Request, float]] = Queue(_MAX_REQUESTS)
        self._held: deque[tuple[float, Views | Pose]] = deque(maxlen=_MAX_HELD)
        self._take: OpenTake | None = None
        self._unfinished: list[OpenTake] = []  # Stopped, and waiting for room on the disk.
        self._unwritten: dict[str, int] = {}
        self._total_unwritten = 0
        self._heard = self._reviewed = 0.0
        self._stop, self.failure = threading.Event(), None
        self._thread = threading.Thread(target=self._run, name="takes", daemon=True)
        self._thread.start()

    def submit(self, sender: bytes, request: Request) -> None:
        """Its answer will be among `answers`."""
        try:
            self._requests.put_nowait((sender, request, monotonic()))
        except Full:
            self.answers.append(Answer(sender, refusal=f"{self._folder.path} does not answer; is its disk there?"))

    def close(self) -> None:
        """Finishes the take that is running."""
        self._stop.set()
        self._thread.join()

    def _run(self) -> None:
        with closing(self._network):
            try:
                while not self._stop.is_set():
                    self._step()
                while self._socket.poll(0):
                    self._keep(self._receive(0))
                if self._take:
                    with suppress(InputError):
                        self._finish()
            except Exception as error:  # The supervisor fails with it.
                self.failure = error
            finally:
                for take in [*self._unfinished, *filter(None, [self._take])]:
                    self._close(take)
                self._review()

    def _step(self) -> None:
        self._keep(self._receive(_IDLE_MS))
        if not self._requests.empty():
            sender, request, asked = self._requests.get()
            if monotonic() - asked < _STALE_S:
                answer = self._carry_out(sender, request)
                self._review()
                self.answers.append(answer)
        if monotonic() - self._reviewed > _REVIEW_S:
            self._review()

    def _receive(self, wait_ms: int) -> Views | Pose | None:
        with suppress(MalformedMessage):
            return decode(self._socket.recv(), Views, Pose) if self._socket.poll(wait_ms) else None

    def _keep(self, message: Views | Pose | None) -> None:
        if message:
            self._heard = monotonic()
            self._held.append((self._heard, message))
            self._write(message)
        while self._held and self._held[0][0] < monotonic() - PRE_ROLL_S - _SLACK_S:
            self._held.popleft()

    def _write(self, message: Views | Pose) -> None:
        if self._take and isinstance(message, Views):
            self._take.add_views(message)
        elif self._take and isinstance(message, Pose):
            self._take.add_pose(message)

    def _carry_out(self, sender: bytes, request: Request) -> Answer:
        try:
            stopped = [self._finish()] if request.stop_take else None
            if request.start_take is not None:
                self._start(request.start_take)
            return Answer(sender, self._listed() if request.list_takes else stopped)
        except InputError as error:
            return Answer(sender, refusal=str(error))

    def _start(self, wanted: str) -> None:
        if self._take:
            raise InputError(f"take {self._take.name} is being recorded; stop it first")
        if self._unfinished:
            raise InputError(f"take {self._unfinished[0].name} still waits: {self._unfinished[0].write_error}")
        self._take = OpenTake(self._folder.path, self._folder.free_name(wanted), self._studio)
        self._unwritten[self._take.name] = 0
        for _, message in self._held:
            self._write(message)
        self._tell(f"recording take {self._take.name}")

    def _finish(self) -> TakeInfo:
        if not (take := self._take):
            raise InputError("no take is being recorded")
        self._take, deadline = None, monotonic() + _LAST_POSES_S
        while take.awaits_poses and monotonic() < deadline:
            self._keep(message := self._receive(_IDLE_MS))
            if isinstance(message, Pose):
                take.add_pose(message)
        take.end()
        if take.empty:
            take.close()
            raise InputError(f"take {take.name} is stopped, but no frame came, so nothing is kept")
        self._unfinished.append(take)
        if take.deleted:
            raise InputError(f"take {take.name} is stopped, but {_loss(take)}")
        self._tell(f"stopped take {take.name}, of {take.info().seconds:.1f} s")
        return take.info()

    def _close(self, take: OpenTake) -> None:
        take.close()
        self._count_unwritten(take)
        if take.deleted:
            self._tell(f"warning: take {take.name} is not kept whole: {_loss(take)}")
        self._unfinished = [other for other in self._unfinished if other is not take]

    def _count_unwritten(self, take: OpenTake) -> None:
        """The name of a deleted take may be used again, so the total is kept apart."""
        self._total_unwritten += take.unwritten - self._unwritten[take.name]
        self._unwritten[take.name] = take.unwritten

    def _listed(self) -> list[TakeInfo]:
        takes = [take for take in self._folder.takes() if not self._take or take.name != self._take.name]
        return [replace(take, unwritten=self._unwritten.get(take.name, 0)) for take in takes]

    def _review(self) -> None:
        """Tries the disk again, and brings `storage` up to date."""
        self._reviewed, running = monotonic(), self._take
        if running and self._reviewed - self._heard > _REVIEW_S:
            running.flush()
        given_up = False
        for take in self._unfinished:
            take.flush()
            if not take.write_error or take.deleted or not all(file.path.exists() for file in take.files):
                given_up |= bool(take.write_error)
                self._close(take)
        writing = [*self._unfinished, *filter(None, [running])]
        for take in writing:
            self._count_unwritten(take)
        error = next(filter(None, (take.write_error for take in writing)), None)
        if bool(error) != bool(self.storage.write_error) and not given_up and not self._stop.is_set():
            self._tell(f"warning: {error}; trying again" if error else "the takes are written again")
        info = running and running.info()
        self.storage = replace(self.storage, take=info, write_error=error, unwritten=self._total_unwritten)


def _loss(take: OpenTake) -> str:
    return f"somebody has deleted {' and '.join(take.deleted)}"
