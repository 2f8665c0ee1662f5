"""The supervisor of a live studio: it restarts workers that die or hang, and answers on the control socket."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from ...config.errors import InputError
from ...config.studio import Studio
from ...protocol.codec import encode
from ...protocol.messages import Orders, Report, Request, Storage
from ...system.clocks import monotonic
from ...workers.jobs import Job, PoseJob, VolumeJob, Wiring
from ..takes.keeper import Answer, TakeKeeper
from .handover import Handover
from .notes import Notes
from .processes import SPARE, WorkerProcess
from .stage_watch import StageWatch
from .status import StatusBoard
from .supervisor import Supervisor

HUNG_S = 4.0
"""Without a report, or without its main loop coming round."""
SLOW_START_S = 60.0
FIRST_PAUSE_S, LONGEST_PAUSE_S = 0.1, 10.0
HEALTHY_S = 2.0
"""A worker that has run for this long, and has done frames, is restarted at once."""
_SPARE_AFTER_S = 1.0  # After a worker's start, so that the two do not load at the same time.
_HEAD_START_S = 1.5  # For the workers to come up before a studio's files start playing.


class LiveSupervisor(Supervisor):
    def __init__(
        self,
        scratch: Path,
        wiring: Wiring,
        studio: Studio,
        tell: Callable[[str], None],
        keeper: TakeKeeper | None,
        disks: Sequence[Path],
    ) -> None:
        super().__init__(scratch, wiring, lambda report: None)
        self._keeper, self._tell = keeper, Notes(tell).take
        self.board = StatusBoard(studio, disks, lambda: keeper.storage if keeper else Storage())
        self.stage = StageWatch(studio, tell)
        self._began = self._tended = monotonic()
        self._heard: dict[str, float] = {}
        self._pauses: dict[str, float] = {}
        self._waiting: dict[str, tuple[float, Job]] = {}  # When each stopped worker starts again.
        self._to_learn: set[str] = set()
        self._said: dict[str, str] = {}
        self._has_run: set[str] = set()
        self._handover = Handover()
        self._spare: WorkerProcess | None = None

    def _hear(self, sender: bytes, message: Report | Request) -> None:
        if isinstance(message, Request):
            return self._answer(sender, message)
        name = message.worker
        remote = name in self.board.workers and name not in self._workers and name not in self._waiting
        if not remote and not self._is_own(message):
            return
        self.reports[name], self._heard[name] = message, monotonic()
        self.board.take(message)
        self.stage.take(message)
        for note in message.notes:
            self._say(name, note)
        if message.state == "failed" and name in (VolumeJob.name, PoseJob.name) and name not in self._has_run:
            raise InputError(message.error)
        if message.state == "failed":
            self._say(name, f"warning: {name}: {message.error}; trying again")
        if message.counts.get("frames"):
            self._has_run.add(name)
        self._handover.take(message)
        take = self._keeper and self._keeper.storage.take
        orders = Orders(monotonic() - self._began - _HEAD_START_S, name in self._to_learn, take and take.name)
        self._control.send_multipart([sender, encode(orders)])
        self._to_learn.discard(name)

    def _answer(self, sender: bytes, request: Request) -> None:
        self._to_learn |= {f"camera {name}" for name in request.learn} & set(self.board.workers)
        if request.start_take is None and not request.stop_take and not request.list_takes:
            self._send(Answer(sender))
        elif self._keeper:
            self._keeper.submit(sender, request)
        else:
            self._send(Answer(sender, refusal="this studio has no folder for takes; start it with --takes DIR"))

    def _send(self, answer: Answer) -> None:
        status = replace(self.board.status(), takes=answer.takes, refusal=answer.refusal)
        self._control.send_multipart([answer.sender, encode(status)])

    def _wind_up(self) -> None:
        """The workers' last reports say what could not be written."""
        if spare := self._take_spare():
            spare.reap(0)
        with suppress(InputError):
            self._listen(0)
        for name in self._workers:
            self._lose_waiting(name)

    def _lose_waiting(self, name: str) -> None:
        if lost := self.board.lose_waiting(name):
            self._tell(f"warning: about {lost} frames are lost with the {name} worker, which had no room to write them")

    def _say(self, name: str, text: str) -> None:
        """A worker that starts again says the same again."""
        if self._said.get(name) != text:
            self._said[name] = text
            self._tell(text)

    def _tend(self) -> bool:
        now = monotonic()
        if now - self._tended > HUNG_S / 2:  # We were stopped ourselves, and have reports to catch up on.
            self._heard = dict.fromkeys(self._heard, now)
        self._tended = now
        if self._keeper and self._keeper.failure:
            raise self._keeper.failure
        while self._keeper and self._keeper.answers:
            self._send(self._keeper.answers.popleft())
        for name, worker in list(self._workers.items()):
            self.board.workers[name].pid = worker.process.pid
            if worker.process.poll() is not None:
                self._listen(50 if worker.process.returncode == 2 else 0)  # It has said why.
                self._retire(worker, None if worker.process.returncode == 2 else worker.describe_death())
            elif self._is_hung(worker, now):
                self._retire(worker, f"the {name} worker hangs")
        for name, (due, job) in list(self._waiting.items()):
            if now >= due:
                del self._waiting[name]
                self._workers[name] = self._take_spare() or WorkerProcess(name)
                self._workers[name].brief(self._handover.resumed(job), self._scratch)
        self._keep_spare(now)
        return False

    def _keep_spare(self, now: float) -> None:
        """One that has died is replaced, though not in a hurry, since the next may die too."""
        if self._spare and self._spare.process.poll() is not None and now - self._spare.started > LONGEST_PAUSE_S:
            self._take_spare()
        last_start = max((worker.started for worker in self._workers.values()), default=now)
        if not self._spare and PoseJob.name in self._has_run and now - last_start > _SPARE_AFTER_S:
            self._spare = WorkerProcess(SPARE)

    def _take_spare(self) -> WorkerProcess | None:
        spare, self._spare = self._spare, None
        if spare and spare.process.poll() is not None:
            return spare.reap(0)
        return spare

    def _is_hung(self, worker: WorkerProcess, now: float) -> bool:
        report, heard = self.reports.get(worker.name), self._heard.get(worker.name, 0.0)
        if not report or heard < worker.started:
            return now - worker.started > SLOW_START_S
        limit = SLOW_START_S if report.state == "starting" else HUNG_S
        return now - heard > HUNG_S or report.gauges.get("stuck_s", 0) > limit

    def _retire(self, worker: WorkerProcess, why: str | None) -> None:
        name, now = worker.name, monotonic()
        worker.reap(now)
        del self._workers[name]
        report = self.reports.pop(name, None)
        healthy = now - worker.started > HEALTHY_S and report and report.counts.get("frames")
        pause = min(max(2 * self._pauses[name], FIRST_PAUSE_S), LONGEST_PAUSE_S) if name in self._pauses else 0.0
        pause = 0.0 if healthy else pause
        self._pauses[name], self._waiting[name] = pause, (now + pause, worker.job)
        self._lose_waiting(name)
        self.board.restarting(name, why)
        if why:
            self._tell(f"warning: {why}; starting it again" + (f" in {pause:.2g} s" if pause else ""))
