"""Corrects live cameras. It works on a thread of its own, and frames never wait for it."""

import sys
import threading
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...config.camera import Floats
from ...config.studio import Studio
from ...protocol.messages import Correction, Silhouette
from .adjustment import Span
from .corrector import Corrections, Corrector, Tell, applied
from .options import WATCH
from .traces import Picture
from .watch import Watch

_MOST_PICTURES = 1500  # Of each camera, whatever its rate.
_SWITCH_S = 0.0003  # How long a frame may have to wait for the interpreter, each time that it needs it back.
_SILENT_S = 1.5  # A camera that is so far behind the newest is not waited for.


class _Probe(NamedTuple):
    time: float
    levels: Floats
    alarming: NDArray[np.bool_]


class LiveCorrector:
    def __init__(self, studio: Studio, tell: Tell, earlier: Mapping[str, Correction | None]) -> None:
        self._corrector = Corrector(studio, np.ones(len(studio.feeds), bool), tell)
        self._indices = {name: index for index, name in enumerate(self._corrector.names)}
        self._on = studio.corrections == "on" and len(studio.feeds) > 1
        self._watch, self._probes = Watch(), list[_Probe]()
        self._since = self._examined = self._floor_tried = -np.inf
        self._first_seen: float | None = None
        self._stop, self._failure = threading.Event(), None
        self._thread = threading.Thread(target=self._run, name="corrector", daemon=True)
        if self._on:
            self._corrector.resume(earlier)
            sys.setswitchinterval(_SWITCH_S)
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
        self._probes.append(_Probe(time, levels, alarming := watch.alarming(levels)))
        while self._probes[0].time < time - 1.5 * WATCH.alarm_window_s:  # Only now, or a fault would soon be usual.
            watch.note(self._probes.pop(0).levels)
        recent, began = (max(self._since, time - WATCH.live_window_s), time), self._alarm_began()
        if time - began >= WATCH.alarm_window_s and time >= self._examined + WATCH.alarm_window_s / 2:
            self._examine((began, time), alarm=True)
        elif time - self._first_seen >= WATCH.live_window_s and not alarming.any() and watch.is_due(time, False):
            self._examine(recent, alarm=False)
        if corrector.floor_in_doubt and time >= max(self._first_seen, self._floor_tried) + WATCH.floor_window_s:
            self._floor_tried = time
            corrector.settle_floor(recent)

    def _alarm_began(self) -> float:
        """Since when some one level has been alarming at most probes, the last among them; else infinity."""
        times, _, alarming = map(np.array, zip(*self._probes, strict=True))
        counts = np.cumsum(alarming[::-1], axis=0)[::-1]  # From each probe on.
        evidence = 2 * counts - np.arange(len(times), 0, -1)[:, None, None]
        first, *level = np.unravel_index((evidence * alarming[-1]).argmax(), counts.shape)
        return float(times[first]) if alarming[-1, *level] and evidence[first, *level] >= WATCH.least_alarms else np.inf

    def _examine(self, span: Span, alarm: bool) -> None:
        corrector = self._corrector
        if change := corrector.examine(span, whole=not alarm):
            corrector.adopt(change.rig)
            self._since, self._probes = max(change.onset, span[0]), []
        times = np.linspace(max(self._since, span[0]), span[1], WATCH.least_alarms + 1)[1:]
        fresh = bool(change) or self._examined == -np.inf
        self._watch.examined(span[1], list(map(corrector.probe, times)) if fresh else [], alarm, bool(change))
        self._examined = span[1]
