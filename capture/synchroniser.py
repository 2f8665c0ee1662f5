"""Groups live cameras' silhouettes into frames by their times. It stays fresh, and never waits beyond a deadline."""

import math
from collections import Counter, deque
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from itertools import islice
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


@dataclass
class _Camera:
    views: deque[Silhouette] = field(default_factory=lambda: deque(maxlen=_KEPT))
    """With times on our clock."""
    arrivals: deque[float] = field(default_factory=lambda: deque(maxlen=_KEPT))
    clock: ClockOffset = field(default_factory=ClockOffset)
    health: CameraHealth = field(default_factory=lambda: CameraHealth("silent", "", 0, 0, 0, 0, 0))
    outcomes: deque[tuple[float, str]] = field(default_factory=deque)
    """For each recent frame: when, and whether its view was ok, late or lost."""
    verdict: str = "ok"
    """The same for those frames as a whole."""

    def note(self, outcome: str, now: float) -> None:
        self.outcomes.append((now, outcome))
        while len(self.outcomes) > _FEWEST_FRAMES and now - self.outcomes[0][0] > _RECENT_S:
            self.outcomes.popleft()

    def judge(self) -> str:
        counts = Counter(outcome for _, outcome in self.outcomes)
        needed = _UNUSED_SHARE if self.verdict == "ok" else _USED_SHARE
        if len(self.outcomes) >= _FEWEST_FRAMES:
            used = counts["ok"] >= needed * len(self.outcomes)
            self.verdict = "ok" if used else max(("late", "lost"), key=counts.__getitem__)
        return self.verdict

    @property
    def latency_ms(self) -> float:
        newest = islice(zip(reversed(self.arrivals), reversed(self.views), strict=True), _LATENCY_PICTURES)
        return 1e3 * median([arrival - view.time for arrival, view in newest] or [0.0])

    def is_active(self, now: float) -> bool:
        return bool(self.views) and now - self.arrivals[-1] < max(_SILENT_S, 3 * self.views[-1].period)

    @property
    def delay_s(self) -> float:
        """By which its pictures have been found to be later than their timestamps say."""
        correction = self.views[-1].correction
        return -correction.offset_s if correction else 0.0

    @property
    def reach(self) -> float:
        """Up to this time, no picture still to come would be nearer than one that is here."""
        return self.views[-1].time + self.views[-1].period / 2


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
        self._latest = -math.inf
        self.dropped = 0
        """Frames that were overtaken by a newer one."""
        self.skew_s = 0.0
        self.arrived = 0.0
        """When the last picture of the last frame came."""

    def add(self, view: Silhouette, now: float) -> None:
        camera = self._cameras[view.camera]
        offset = camera.clock.observe(view.time if view.sent is None else view.sent, now)
        time, period = (
            min(max(view.time + offset, now - _OLDEST_S), now + _NEWEST_S),
            min(view.period, _LONGEST_PERIOD_S),
        )
        view = self._correct(replace(view, time=time, period=period, skew=None, frame=None))
        while camera.views and camera.views[-1].time >= view.time:  # Its clock has been set back.
            camera.views.pop()
            camera.arrivals.pop()
        camera.views.append(view)
        camera.arrivals.append(now)
        camera.health.clock_offset_s, camera.health.correction = offset, view.correction

    def next_deadline(self) -> float:
        return self._due[0][1] if self._due else math.inf

    def take(self, now: float) -> Moment | None:
        """The newest frame that is ready."""
        active = [camera for camera in self._cameras.values() if camera.is_active(now)]
        if not active:
            self._due.clear()
            return None
        period = median_high(camera.views[-1].period for camera in active)
        self._find_due(active, period, now)
        reached, ready = min(camera.reach for camera in active), []
        while self._due and (self._due[0][0] <= reached or self._due[0][1] <= now):
            ready.append(self._due.popleft()[0])
        self.dropped += max(0, len(ready) - 1)
        return self._gather(ready[-1], period, now) if ready else None

    def health(self, now: float) -> dict[str, CameraHealth]:
        found = {}
        for name, camera in self._cameras.items():
            recent = [arrival for arrival in camera.arrivals if now - arrival < _RECENT_S]
            fps = (len(recent) - 1) / max(now - recent[0], 1e-3) if recent else 0.0
            state = camera.judge() if camera.is_active(now) else "silent"
            found[name] = replace(camera.health, state=state, fps=fps, latency_ms=camera.latency_ms)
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

    def _find_due(self, active: list[_Camera], period: float, now: float) -> None:
        if not now - 2 <= self._latest <= now + _NEWEST_S:  # At the start, and after a pause: only the present.
            present = median_low(camera.views[-1].time for camera in active) - period
            self._latest = present if self._latest > now else max(present, self._latest)
        while True:
            after = self._latest + TOLERANCE * period
            nexts = sorted(time for camera in active if (time := _first_after(camera.views, after)) is not None)
            if 2 * len(nexts) < len(active) + (len(active) > 2):
                return
            self._latest = median_low(nexts)
            delay_s = max(camera.delay_s * (camera.delay_s <= _LONGEST_DELAY_S) for camera in active)
            self._due.append((self._latest, now + self._deadline_s + max(delay_s, 0)))

    def _gather(self, time: float, period: float, now: float) -> Moment:
        views, self.arrived = {}, 0.0
        for name, camera in self._cameras.items():
            if not camera.is_active(now):
                continue
            index = len(camera.views) - 1  # The times rise, and the nearest is among the last.
            while index and abs(camera.views[index - 1].time - time) <= abs(camera.views[index].time - time):
                index -= 1
            view = camera.views[index]
            if abs(view.time - time) > TOLERANCE * max(period, view.period):
                camera.health.late += 1
                camera.note("late", now)
            elif view.lost:
                camera.note("lost", now)
            else:
                camera.note("ok", now)
                views[name], self.arrived = in_frame(view, time), max(self.arrived, camera.arrivals[index])
                camera.health.skew_ms += _SMOOTHING * (1e3 * (view.time - time) - camera.health.skew_ms)
        times = [view.time for view in views.values()] or [time]
        self.skew_s += _SMOOTHING * (max(times) - min(times) - self.skew_s)
        self.arrived = self.arrived or now
        return Moment(time, period, views)


def _first_after(views: deque[Silhouette], time: float) -> float | None:
    found = None
    for view in reversed(views):
        if view.time <= time:
            break
        found = view.time
    return found
