"""Groups live cameras' silhouettes into frames by their times. It stays fresh, and never waits beyond a deadline."""

import math
from collections import deque
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from statistics import median_high, median_low

from ..protocol.messages import CameraHealth, Silhouette
from .alignment import TOLERANCE, Moment, in_frame
from .clocks import ClockOffset

_KEPT = 64  # Pictures for each camera, and frames that wait for late ones.
_SILENT_S = 0.25  # Or three periods. A camera that has sent nothing for this long is not waited for.
_SMOOTHING = 0.05
_LONGEST_DELAY_S = 0.5  # Frames wait so much longer, at most, for a camera that is known to be late.


@dataclass
class _Camera:
    views: deque[Silhouette] = field(default_factory=lambda: deque(maxlen=_KEPT))
    """With times on our clock."""
    arrivals: deque[float] = field(default_factory=lambda: deque(maxlen=_KEPT))
    clock: ClockOffset = field(default_factory=ClockOffset)
    health: CameraHealth = field(default_factory=lambda: CameraHealth("silent", "", 0, 0, 0, 0, 0))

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
        view = self._correct(replace(view, time=min(view.time + offset, now + 1), skew=None))
        while camera.views and camera.views[-1].time >= view.time:  # Its clock has been set back.
            camera.views.pop()
            camera.arrivals.pop()
        camera.views.append(view)
        camera.arrivals.append(now)
        camera.health.clock_offset_s, camera.health.correction = offset, view.correction
        camera.health.latency_ms += _SMOOTHING * (1e3 * (now - view.time) - camera.health.latency_ms)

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
            recent = [arrival for arrival in camera.arrivals if now - arrival < 2]
            fps = (len(recent) - 1) / max(now - recent[0], 1e-3) if recent else 0.0
            found[name] = replace(camera.health, state="ok" if camera.is_active(now) else "silent", fps=fps)
        return found

    def _find_due(self, active: list[_Camera], period: float, now: float) -> None:
        if self._latest > now + 1 or self._latest < now - 2:  # At the start, and after a pause: only the present.
            self._latest = median_low(camera.views[-1].time for camera in active) - period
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
            elif not view.lost:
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
