"""Groups live cameras' silhouettes into frames by their times. It stays fresh, and never waits beyond a deadline."""

import math
from bisect import bisect_right
from collections import deque
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from statistics import median, median_high, median_low

from ..protocol.messages import CameraHealth, Silhouette
from .alignment import TOLERANCE, Moment, in_frame
from .clocks import ClockOffset

_KEPT = 64  # Pictures for each camera, and frames that wait for late ones.
_SILENT_S = 0.25  # Or three periods. A camera that has sent nothing for this long is not waited for.
_SMOOTHING = 0.05
_LONGEST_DELAY_S = 0.5  # Frames wait so much longer, at most, for a camera that is known to be late.
_OLDEST_S, _NEWEST_S = 3660.0, 1.0  # A picture's time is taken to be no farther from now. `offset` goes up to an hour.
_LONGEST_PERIOD_S = 10.0
_RECENT_S, _FEWEST_FRAMES = 2.0, 5  # Health is judged on the frames of so long, or on so many if that is more.
_UNUSED_SHARE, _USED_SHARE = 0.2, 0.5  # Of those: it is unwell once it is in fewer than one, until it is in the other.
_LATENCY_PICTURES = 15
_LONGEST_LULL_S = 0.1
_STEADY_RATIO = 1.1  # A camera's period is as it was if within this factor.


@dataclass
class _Camera:
    views: deque[Silhouette] = field(default_factory=lambda: deque(maxlen=_KEPT))
    """With times on our clock."""
    arrivals: deque[float] = field(default_factory=lambda: deque(maxlen=_KEPT))
    clock: ClockOffset = field(default_factory=ClockOffset)
    health: CameraHealth = field(default_factory=lambda: CameraHealth("silent", "", 0, 0, 0, 0, 0))
    latencies: deque[float] = field(default_factory=lambda: deque(maxlen=_LATENCY_PICTURES))
    outcomes: deque[tuple[float, str]] = field(default_factory=deque)
    """For each recent frame: when, and whether its view was ok, late or lost."""
    counts: dict[str, int] = field(default_factory=lambda: {"ok": 0, "late": 0, "lost": 0})
    verdict: str = "ok"
    """The same for those frames as a whole."""
    time: float = -math.inf
    period: float = 0.0
    """Of its newest picture."""
    reach: float = -math.inf
    """Up to this time, no picture still to come would be nearer than one that is here."""
    active_until: float = -math.inf
    delay_s: float = 0.0
    """By which its pictures have been found to be later than their timestamps say."""

    def goes_on_with(self, view: Silhouette, now: float) -> bool:
        """Whether it is active, and this follows its last picture at about the same rate."""
        steady = self.period / _STEADY_RATIO < view.period < self.period * _STEADY_RATIO
        return steady and now < self.active_until and view.time > self.time

    def add(self, view: Silhouette, now: float) -> None:
        while self.views and self.views[-1].time >= view.time:  # Its clock has been set back.
            self.views.pop()
            self.arrivals.pop()
            self.latencies.clear()
        self.views.append(view)
        self.arrivals.append(now)
        self.latencies.append(now - view.time)
        self.time, self.period, self.reach = view.time, view.period, view.time + view.period / 2
        self.active_until = now + max(_SILENT_S, 3 * view.period)
        self.delay_s = -view.correction.offset_s if view.correction else 0.0

    def first_after(self, time: float) -> float:
        """The time of a picture, of which there must be one."""
        found = self.time
        for view in reversed(self.views):
            if view.time <= time:
                break
            found = view.time
        return found

    def nearest(self, time: float) -> tuple[Silhouette, float]:
        """A picture, and when it arrived."""
        views, index = self.views, len(self.views) - 1  # The times rise, and the nearest is among the last.
        while index and abs(views[index - 1].time - time) <= abs(views[index].time - time):
            index -= 1
        return views[index], self.arrivals[index]

    def note(self, outcome: str, now: float) -> None:
        self.outcomes.append((now, outcome))
        self.counts[outcome] += 1
        while now - self.outcomes[0][0] > _RECENT_S and len(self.outcomes) > _FEWEST_FRAMES:
            self.counts[self.outcomes.popleft()[1]] -= 1

    def judge(self) -> str:
        needed = _UNUSED_SHARE if self.verdict == "ok" else _USED_SHARE
        if len(self.outcomes) >= _FEWEST_FRAMES:
            used = self.counts["ok"] >= needed * len(self.outcomes)
            self.verdict = "ok" if used else max(("late", "lost"), key=self.counts.__getitem__)
        return self.verdict

    def rate(self, now: float) -> float:
        """Its pictures a second, lately."""
        first = bisect_right(self.arrivals, now - _RECENT_S)
        count = len(self.arrivals) - first
        return (count - 1) / max(now - self.arrivals[first], 1e-3) if count else 0.0

    @property
    def latency_ms(self) -> float:
        return 1e3 * median(self.latencies or [0.0])


@dataclass
class _Lull:
    """What must arrive before any frame can become due, or ready. Until then, the cameras need not be gone through."""

    after: float
    ahead: set[str]
    quorum: int
    """Another frame is due once so many cameras are ahead: they have a picture after that time."""
    due: float = math.inf
    awaited: set[str] | None = None
    """The time of the first frame that is due, and the cameras that have yet to reach it."""
    until: float = -math.inf
    """When it ends in any case."""

    def note(self, camera: str, time: float, reach: float) -> None:
        if time > self.after:
            self.ahead.add(camera)
        if self.awaited and reach >= self.due:
            self.awaited.discard(camera)

    def holds(self, now: float) -> bool:
        return now < self.until and len(self.ahead) < self.quorum and (self.awaited is None or bool(self.awaited))


class Synchroniser:
    """A frame is due when most cameras have its picture. It goes out when all have, or `deadline_s` later.

    `correct` is given each silhouette once it is on our clock, and may shift its time.
    """

    def __init__(
        self, names: Iterable[str], deadline_s: float, correct: Callable[[Silhouette], Silhouette] = lambda view: view
    ) -> None:
        self._correct = correct
        self._cameras = {name: _Camera() for name in names}
        self._deadline_s = deadline_s
        self._due: deque[tuple[float, float]] = deque(maxlen=_KEPT)  # Each waiting frame's time and deadline.
        self._latest, self._lull = -math.inf, _Lull(math.inf, set(), 0)
        self.dropped = 0
        """Frames that were overtaken by a newer one."""
        self.skew_s = 0.0
        self.arrived = 0.0
        """When the last picture of the last frame came."""

    def add(self, view: Silhouette, now: float) -> None:
        camera = self._cameras[view.camera]
        offset = camera.clock.observe(view.time if view.sent is None else view.sent, now)
        time, period = view.time + offset, view.period
        if not (now - _OLDEST_S <= time <= now + _NEWEST_S and period <= _LONGEST_PERIOD_S):
            time, period = min(max(time, now - _OLDEST_S), now + _NEWEST_S), min(period, _LONGEST_PERIOD_S)
        view = self._correct(view.amended(time=time, period=period, skew=None, frame=None))
        if not camera.goes_on_with(view, now):
            self._lull.until = -math.inf
        camera.add(view, now)
        camera.health.clock_offset_s, camera.health.correction = offset, view.correction
        self._lull.note(view.camera, view.time, camera.reach)

    def next_deadline(self) -> float:
        return self._due[0][1] if self._due else math.inf

    def take(self, now: float) -> Moment | None:
        """The newest frame that is ready."""
        if self._lull.holds(now):
            return None
        active = {name: camera for name, camera in self._cameras.items() if now < camera.active_until}
        if not active:
            self._due.clear()
            return None
        period = median_high([camera.period for camera in active.values()])
        self._lull = lull = self._find_due(active, period, now)
        reached, ready = min([camera.reach for camera in active.values()]), []
        while self._due and (self._due[0][0] <= reached or self._due[0][1] <= now):
            ready.append(self._due.popleft()[0])
        self.dropped += max(0, len(ready) - 1)
        lull.until = min(self.next_deadline(), now + _LONGEST_LULL_S, *[each.active_until for each in active.values()])
        if self._due:
            lull.due = self._due[0][0]
            lull.awaited = {name for name, camera in active.items() if camera.reach < lull.due}
        return self._gather(active, ready[-1], period, now) if ready else None

    def health(self, now: float) -> dict[str, CameraHealth]:
        found = {}
        for name, camera in self._cameras.items():
            found[name] = health = CameraHealth(**vars(camera.health))
            health.state = camera.judge() if now < camera.active_until else "silent"
            health.fps, health.latency_ms = camera.rate(now), camera.latency_ms
        usual_ms = median([health.latency_ms for health in found.values() if health.state == "ok"] or [0.0])
        for health in found.values():
            if health.state == "late":
                health.reason = self._lateness(health.latency_ms - usual_ms)
            elif health.state == "lost":
                health.reason = "its worker sends no silhouettes, only word that its pictures were lost"
        return found

    def _lateness(self, behind_ms: float) -> str:
        if behind_ms < 0:
            return f"its timestamps are {-behind_ms:.0f} ms ahead of the other cameras'; check its `offset`"
        return (
            f"its pictures come {behind_ms:.0f} ms after the other cameras', and a frame waits "
            f"{1e3 * self._deadline_s:.0f} ms; raise `deadline_ms`, or if its timestamps are wrong, set its `offset`"
        )

    def _find_due(self, active: dict[str, _Camera], period: float, now: float) -> _Lull:
        """Returns what the next frame lacks to be due."""
        quorum = (len(active) + (len(active) > 2) + 1) // 2
        if not now - 2 <= self._latest <= now + _NEWEST_S:  # At the start, and after a pause: only the present.
            present = median_low(camera.time for camera in active.values()) - period
            self._latest = present if self._latest > now else max(present, self._latest)
        while True:
            after = self._latest + TOLERANCE * period
            ahead = {name for name, camera in active.items() if camera.time > after}
            if len(ahead) < quorum:
                return _Lull(after, ahead, quorum)
            self._latest = median_low([active[name].first_after(after) for name in ahead])
            delays_s = [camera.delay_s for camera in active.values() if 0 < camera.delay_s <= _LONGEST_DELAY_S]
            self._due.append((self._latest, now + self._deadline_s + max(delays_s, default=0.0)))

    def _gather(self, active: dict[str, _Camera], time: float, period: float, now: float) -> Moment:
        views, arrivals = {}, []
        for name, camera in active.items():
            view, arrival = camera.nearest(time)
            if (gap := abs(view.time - time)) > TOLERANCE * period and gap > TOLERANCE * view.period:
                camera.health.late += 1
                camera.note("late", now)
            elif view.lost:
                camera.note("lost", now)
            else:
                camera.note("ok", now)
                views[name] = in_frame(view, time)
                arrivals.append(arrival)
                camera.health.skew_ms += _SMOOTHING * (1e3 * (view.time - time) - camera.health.skew_ms)
        times = [view.time for view in views.values()] or [time]
        self.skew_s += _SMOOTHING * (max(times) - min(times) - self.skew_s)
        self.arrived = max(arrivals, default=now)
        return Moment(time, period, views)
