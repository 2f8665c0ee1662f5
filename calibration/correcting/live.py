"""Corrects live cameras. It works on a thread of its own, and frames never wait for it."""

import threading
from collections.abc import Mapping

import numpy as np

from ...config.camera import Floats
from ...config.studio import Studio
from ...protocol.messages import Correction, Silhouette
from .corrector import Corrections, Corrector, Tell, applied
from .options import WATCH
from .traces import Picture
from .watch import Watch

_MOST_PICTURES = 1500  # Of each camera, whatever its rate.
_SILENT_S = 1.5  # A camera that is so far behind the newest is not waited for.


class LiveCorrector:
    def __init__(self, studio: Studio, tell: Tell, earlier: Mapping[str, Correction | None]) -> None:
        self._corrector = Corrector(studio, np.ones(len(studio.feeds), bool), tell)
        self._indices = {name: index for index, name in enumerate(self._corrector.names)}
        self._on = studio.corrections == "on" and len(studio.feeds) > 1
        self._watch, self._alarms, self._since = Watch(), list[tuple[float, Floats]](), -np.inf
        self._first_seen: float | None = None
        self._floor_tried = -np.inf
        self._stop, self._failure = threading.Event(), None
        self._thread = threading.Thread(target=self._run, name="corrector", daemon=True)
        if self._on:
            self._corrector.resume(earlier)
            self._thread.start()

    @property
    def corrections(self) -> Corrections:
        return self._corrector.corrections

    def correct(self, view: Silhouette) -> Silhouette:
        """Its time is on the volume worker's clock."""
        if self._failure:
            raise self._failure
        if self._on:
            held = self._corrector.pictures[self._indices[view.camera]]
            if not held or view.time > held[-1].time:
                held.append(Picture(view))
            while len(held) > _MOST_PICTURES or held[0].time < view.time - WATCH.live_window_s - WATCH.reach_s:
                held.popleft()
        return applied(view, self.corrections[view.camera])

    def close(self) -> None:
        self._stop.set()
        if self._on:
            self._thread.join()

    def _run(self) -> None:
        try:
            probed = -np.inf
            while not self._stop.wait(WATCH.live_probe_s):
                if (time := self._latest()) > probed:
                    self._step(probed := time)
        except Exception as error:  # The worker fails with it, and is started again.
            self._failure = error

    def _latest(self) -> float:
        """The last time that has a picture on either side in every camera that sends."""
        held = zip(self._corrector.pictures, self._corrector.rig.offsets, strict=True)
        times = [own[-1].time - own[-1].period + offset for own, offset in held if own] or [-np.inf]
        return min(time for time in times if time >= max(times) - _SILENT_S)

    def _step(self, time: float) -> None:
        corrector, watch = self._corrector, self._watch
        if not (levels := corrector.probe(time)).any():
            return
        self._first_seen = time if self._first_seen is None else self._first_seen
        self._alarms = [alarm for alarm in self._alarms if alarm[0] > time - 1.5 * WATCH.alarm_window_s]
        if watch.is_alarming(levels):
            self._alarms.append((time, levels))
        else:
            watch.note(levels)
        recent = max(self._since, time - WATCH.live_window_s), time
        if len(self._alarms) >= WATCH.least_alarms and time - self._alarms[0][0] >= WATCH.alarm_window_s:
            self._examine((self._alarms[0][0], time), alarm=True)
        elif time - self._first_seen >= WATCH.live_window_s and not self._alarms and watch.is_due(time, False):
            self._examine(recent, alarm=False)
        if corrector.floor_in_doubt and time >= max(self._first_seen, self._floor_tried) + WATCH.floor_window_s:
            self._floor_tried = time
            corrector.settle_floor(recent)

    def _examine(self, span: tuple[float, float], alarm: bool) -> None:
        corrector = self._corrector
        if change := corrector.examine(span, whole=not alarm):
            corrector.adopt(change.rig)
        if change or alarm:
            self._since = max(change.onset if change else -np.inf, span[0])
        levels = [corrector.probe(time) for time in np.linspace(self._since if change else span[0], span[1], 5)[1:]]
        self._watch.examined(span[1], levels, news=alarm or bool(change))
        self._alarms = []
