"""Corrects recorded cameras. It reads ahead, so a fault is mended from the very frame in which it began."""

from bisect import bisect_right
from collections import deque
from collections.abc import Iterator, Mapping

import numpy as np

from ...capture.alignment import without_leaps
from ...config.camera import Floats
from ...config.studio import Studio
from ...protocol.messages import Silhouette
from ..correlation import MAX_OFFSET_S
from . import wording
from .corrector import Corrections, Corrector, Tell, applied
from .opening import Opening
from .options import WATCH
from .rig import TimedRig
from .traces import Picture
from .watch import Watch

Streams = Mapping[str, Iterator[Silhouette]]
_HELD_WHOLE = 256  # Pictures of each camera; any more are squeezed.
_FEWEST_TO_GO_ON = 3  # Cameras.
_MOST_PADDING = 100_000  # Pictures, however short a period is claimed.


class ReplayCorrector:
    """What it finds in a take's first lap, it applies to every lap."""

    def __init__(self, studio: Studio, tell: Tell) -> None:
        self._mode, self._tell = studio.corrections if len(studio.feeds) > 1 else "off", tell
        self.corrector = Corrector(studio, np.array([not feed.own_offset for feed in studio.feeds]), tell)
        self._onsets, self._schedule = [-np.inf], [self.corrector.corrections]
        self._watch, self._watching, self._laps = Watch(), True, 0
        self._streams: list[Iterator[Silhouette]] = []
        self._pending: list[deque[Picture]] = []
        self._ended: set[int] = set()
        self._last_read = [-np.inf] * len(studio.feeds)
        self._start, self._given, self._read_until, self._next_probe = -np.inf, -np.inf, -np.inf, np.inf
        self._recorded: Corrections = {}
        self._leapt: set[str] = set()

    def corrected(self, streams: Streams) -> Streams:
        """One lap's silhouettes, with their corrections. They must be read about in step, as `align` does."""
        self._laps += 1
        streams = {name: without_leaps(own, self._report_leap) for name, own in streams.items()}
        if self._mode != "on":
            return {
                name: map(self._as_recorded if self._mode == "recorded" else _bare, own)
                for name, own in streams.items()
            }
        names = self.corrector.names
        self._streams, self._ended = [map(_bare, streams[name]) for name in names], set()
        self._pending = [deque() for _ in names]
        self._watching = self._watching and all(map(self._read, range(len(names))))
        if self._watching:
            self._open()
        return {name: self._stream(index) for index, name in enumerate(names)}

    def as_at_first(self, views: Mapping[str, Silhouette]) -> dict[str, Silhouette]:
        """A frame's views, with the corrections that the take begins with."""
        return {name: applied(view, self._schedule[0][name]) for name, view in views.items()}

    def _report_leap(self, view: Silhouette) -> None:
        if view.camera not in self._leapt:
            self._leapt.add(view.camera)
            self._tell(
                f"warning: camera {view.camera}: a timestamp of {view.time:.6g} s is far ahead of those that follow; "
                "such pictures are left out"
            )

    def _as_recorded(self, view: Silhouette) -> Silhouette:
        if self._laps == 1 and not view.lost and view.correction != self._recorded.get(view.camera):
            if (
                view.correction
                and view.correction.levelled
                and not any(c and c.levelled for c in self._recorded.values())
            ):
                self._tell("corrected the world, as recorded: it is levelled")
            for line in wording.news(
                self._recorded, {view.camera: view.correction}, f" at {view.time:.1f} s, as recorded"
            ):
                self._tell(line)
            self._recorded[view.camera] = view.correction
        return view

    def _open(self) -> None:
        corrector, opening = self.corrector, Opening(self.corrector, self._read_to)
        self._start = opening.start()
        self._read_to(self._start, corrector.rig)
        if examined := opening.is_needed or self._watch.alarming(corrector.probe(self._start)).any():
            opening.settle_rig()
        later = None if corrector.floor_in_doubt else opening.later  # In another world, the probes will find it.
        opening.settle_floor()
        self._start, self._schedule = opening.start(), [corrector.corrections]
        self._next_probe = self._start + WATCH.replay_probe_s / 4
        if later:
            corrector.adopt(later.rig, f" from {later.onset - self._start:.1f} s on")
            self._onsets.append(later.onset)
            self._schedule.append(corrector.corrections)
        if examined:
            levels = self._levels_from(max(self._start, self._onsets[-1]))
            self._watch.examined(self._start + WATCH.replay_window_s, levels)

    def _stream(self, index: int) -> Iterator[Silhouette]:
        name, pending, last = self.corrector.names[index], self._pending[index], None
        while pending or self._read(index):
            own_time = pending[0].time
            if self._watching:
                self._look_ahead(own_time + self.corrector.rig.offsets[index])
            offset_s = last.correction.offset_s if last and last.correction else 0
            view = applied(
                pending.popleft().view, self._schedule[bisect_right(self._onsets, own_time + offset_s) - 1][name]
            )
            if not last or view.time > last.time or view.correction == last.correction:  # Else it is set back.
                yield (last := view)
        self._watching = False
        if last:
            yield from self._padding(index, last)

    def _padding(self, index: int, last: Silhouette) -> Iterator[Silhouette]:
        """Lost pictures after a camera that its offset makes end early, so that the others go on without it."""
        offsets = self.corrector.rig.offsets
        steady = np.flatnonzero(offsets == 0).tolist()
        if len(steady) >= max(_FEWEST_TO_GO_ON, len(offsets) // 2 + 1):
            count = min(round(-offsets[index] / last.period), _MOST_PADDING)
            for time in last.time + last.period * np.arange(1, 1 + count):
                if any(n in self._ended and self._last_read[n] < time - last.period / 2 for n in steady):
                    return
                yield Silhouette(last.camera, float(time), last.period)

    def _read(self, index: int) -> bool:
        if index in self._ended or (view := next(self._streams[index], None)) is None:
            self._ended.add(index)
            return False
        if self._watching and view.time < self._start - 2 * MAX_OFFSET_S:
            view = Silhouette(view.camera, view.time, view.period)
        self._pending[index].append(picture := Picture(view))
        self._last_read[index] = view.time
        held = self.corrector.pictures[index]
        if self._watching and (not held or view.time > held[-1].time):
            held.append(picture)
        if len(self._pending[index]) > _HELD_WHOLE:
            picture.squeeze()
        return True

    def _read_to(self, time: float, rig: TimedRig) -> bool:
        """The cameras take turns, so that their workers all keep busy."""
        pictures, behind = self.corrector.pictures, range(len(rig))
        while behind := [n for n in behind if pictures[n][-1].time + rig.offsets[n] < time and self._read(n)]:
            pass
        return len(self._ended) < len(rig)

    def _look_ahead(self, time: float) -> None:
        """The lead grows from nothing, so that the first poses do not wait for it."""
        ahead = time + min(max(time - self._start, 0), WATCH.replay_probe_s + WATCH.confirming_s)
        if ahead > self._read_until:
            self._read_to(ahead, self.corrector.rig)
            self._read_until = ahead
        if self._next_probe + WATCH.confirming_s <= ahead:
            self._probe(max(self._next_probe, time))
            self._next_probe = max(self._next_probe, time) + WATCH.replay_probe_s
            self.corrector.forget_before(time - WATCH.reach_s)
        self._given = max(self._given, time)

    def _probe(self, time: float) -> None:
        corrector, watch = self.corrector, self._watch
        if time <= self._onsets[-1]:
            return
        levels = corrector.probe(time)
        alarm = bool(watch.alarming(levels).any())
        alarm = alarm and bool(watch.alarming(np.min([levels, *self._levels_from(time)], axis=0)).any())
        if not alarm:
            watch.note(levels)
        if not alarm and not (levels.any() and watch.is_due(time, corrector.floor_in_doubt)):
            return
        span = max(self._given, self._onsets[-1], self._start), time + WATCH.replay_window_s / (1 + alarm)
        self._read_to(span[1], corrector.rig)
        change = corrector.examine(span, whole=not alarm)
        onset = max(change.onset if change else -np.inf, np.nextafter(span[0], np.inf))
        if change:
            corrector.adopt(change.rig, f" from {onset - self._start:.1f} s on")
        if (corrector.floor_in_doubt and corrector.settle_floor(span)) or change:
            self._onsets.append(onset)
            self._schedule.append(corrector.corrections)
        watch.examined(span[1], self._levels_from(max(time, onset)), alarm, bool(change))

    def _levels_from(self, time: float) -> list[Floats]:
        self._read_to(time + 2 * WATCH.confirming_s, self.corrector.rig)
        return [self.corrector.probe(time + share * WATCH.confirming_s) for share in (0.5, 1, 1.5)]


def _bare(view: Silhouette) -> Silhouette:
    """Without a recorded correction, whose offset its time keeps."""
    return view.amended(correction=None) if view.correction else view
