"""Whether the people show clearly that a rig is wrong, and what the least change is that mends it.

Ever larger changes are tried: delays, then the turns of a few cameras, then those of all. Each must clearly beat the
one before, early and late in the time that is looked at.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...config.camera import Floats
from . import hulls
from .adjustment import Evidence, Span, freedom, instants_in, spread
from .options import VERDICT
from .rig import DELAY, SHIFT, TURN, TimedRig
from .traces import Trace

Chosen = NDArray[np.bool_]
"""(cameras,)."""


class Change(NamedTuple):
    rig: TimedRig
    onset: float
    """From when it holds; minus infinity for all the time that was looked at."""


class Trial:
    """One look at a rig. `calibrated` is the same before any correction; only the `timed` cameras may be delayed."""

    def __init__(self, traces: Sequence[Trace], rig: TimedRig, calibrated: TimedRig, timed: Chosen, span: Span) -> None:
        self._traces, self._rig, self._calibrated, self._timed = traces, rig, calibrated, timed
        self._evidence = Evidence(traces, rig, instants_in(traces, rig, span))
        self._noise_m = np.zeros(2)
        gone = rig.steps_from(calibrated)
        self._least_turns = np.radians(VERDICT.least_turn_deg) * np.where(_turned(gone), VERDICT.least_retouch, 1)
        self._least_delays = VERDICT.least_delay_s * np.where(gone[:, DELAY], VERDICT.least_retouch, 1)

    def verdict(self, whole: bool) -> Change | None:
        """Unless `whole`, it does not turn all the cameras, which takes some seconds of motion to get right."""
        rig, instants = self._rig, self._evidence.instants
        if len(instants) < VERDICT.least_instants:
            return None
        if not whole:
            self._evidence = Evidence(self._traces, rig, instants := spread(instants, VERDICT.hasty_instants))
        screen = Evidence(self._traces, rig, spread(instants, VERDICT.screening_instants))
        loose = self._in_step(screen.adjust(rig, freedom(np.ones(len(rig), bool), self._timed), sparse=True))
        self._noise_m = screen.residuals(loose).noise_m()
        gains = _mean(screen.costs(rig, self._noise_m) - screen.costs(loose, self._noise_m), 0)
        if not (gains > VERDICT.least_gain).any():
            return None
        worst = np.arange(len(rig)) == screen.residuals(rig).levels(len(rig)).sum(0).argmax()
        alone = screen.adjust(rig, freedom(worst, worst & self._timed))
        change = self._least_change(loose, alone, whole)
        if np.isfinite(onset := self._onset(change or loose)):  # What came before is no evidence of what holds now.
            after = instants_in(self._traces, rig, (onset, instants[-1]))
            self._evidence = Evidence(self._traces, rig, spread(after, len(instants)))
            enough = len(self._evidence.instants) >= VERDICT.least_instants
            change = self._least_change(loose, alone, whole=False) if enough else None
        return Change(change, onset) if change else None

    def onset_of(self, changed: TimedRig) -> float:
        if len(self._evidence.instants) < VERDICT.least_instants:
            return -np.inf
        self._noise_m = np.minimum(*(self._evidence.residuals(rig).noise_m() for rig in (self._rig, changed)))
        return self._onset(changed)

    def _least_change(self, loose: TimedRig, alone: TimedRig, whole: bool) -> TimedRig | None:
        """The suspects are those that `loose` has turned most, with all free, or the one that is turned `alone`."""
        rig, steps, everybody = self._rig, loose.steps_from(self._rig), np.ones(len(loose), bool)
        turns, late = np.linalg.norm(steps[:, TURN], axis=1), np.abs(steps[:, DELAY]) > self._least_delays
        suspects = (turns > self._least_turns) & (turns > np.sort(turns)[-1 - (len(rig) - 1) // 2])
        delayed = self._fitted(steps, ~everybody, late) if late.any() else rig
        few = self._fitted(steps, suspects, late) if suspects.any() else delayed
        if len(rig) > 2 and self._gain(few, alone, everybody) > 0:
            single = _turned(steps := alone.steps_from(rig))
            few = self._fitted(steps, single, single & self._timed)
        half = turns > max(np.sort(turns)[-1 - len(rig) // 2], self._least_turns.max())
        if len(rig) > 2 and half.sum() > suspects.sum() and self._gain(few, loose, everybody) > VERDICT.spread_gain:
            more = self._fitted(loose.steps_from(rig), half, late)  # Half may be to blame, if the rest then agree.
            few = more if self._gain(more, loose, everybody) < VERDICT.spread_gain / 3 else few
        culprits = _turned(few.steps_from(rig))
        turned = self._shifted(few, culprits) if culprits.sum() == 1 else few
        if self._gain(turned, loose, everybody) > VERDICT.spread_gain:
            turned, every = few, None
            if whole and self._evidence.motion_m(rig) > VERDICT.least_motion_m:
                blamed = culprits & (len(rig) >= VERDICT.cameras_to_blame)
                every = self._all_turned(rig.stepped(few.steps_from(rig) * blamed[:, None]), loose, blamed)
            if every and self._gain(few, every, everybody) > VERDICT.spread_gain:
                turned = every
        best = turned if self._is_better(delayed, turned) else delayed
        return best if best is not rig else None

    def _fitted(self, steps: Floats, turning: Chosen, late: Chosen) -> TimedRig:
        """With those of these changes that are needed."""
        rig, free = self._rig, freedom(turning, late)
        fitted = self._evidence.adjust(rig.stepped(steps * free), free, near=True)
        turning, late = self._needed(fitted, TURN, turning), self._needed(fitted, DELAY, late)
        if not (turning | late).any():
            return rig
        if ((needed := freedom(turning, late)) != free).any():
            fitted = self._evidence.adjust(rig.stepped(fitted.steps_from(rig) * needed), needed, near=True)
        return self._snapped(fitted, turning | late)

    def _shifted(self, fitted: TimedRig, culprit: Chosen) -> TimedRig:
        """A knock may move a tripod, as well as turn it."""
        late = fitted.offsets != self._rig.offsets
        shifted = self._evidence.adjust(fitted, freedom(culprit, late, shifting=True), near=True)
        return shifted if self._gain(fitted, shifted, culprit) > VERDICT.shift_gain else fitted

    def _all_turned(self, start: TimedRig, loose: TimedRig, blamed: Chosen) -> TimedRig:
        """The `blamed` have no say in where the stage is."""
        free = freedom(np.ones(len(start), bool), self._timed)
        fitted = self._in_step(self._evidence.adjust(start.with_offsets(loose.offsets), free, holding=~blamed))
        late = self._needed(fitted, DELAY, self._timed)
        return self._evidence.held(fitted.with_offsets(np.where(late, fitted.offsets, self._rig.offsets)), self._rig)

    def _is_better(self, simple: TimedRig, other: TimedRig) -> bool:
        """Whether `other` turns cameras to clear advantage, which the hulls must confirm."""
        steps = other.steps_from(simple)
        turned = _turned(steps)
        if not (np.linalg.norm(steps[:, TURN], axis=1) > self._least_turns).any():
            return False
        if self._gain(simple, other, turned) < (VERDICT.least_rig_gain if turned.all() else VERDICT.least_gain):
            return False
        if np.degrees(np.median(np.linalg.norm(steps[:, TURN], axis=1))) > VERDICT.most_rig_turn_deg:
            return False
        instants = spread(self._evidence.instants, VERDICT.hull_frames)
        before, after = (hulls.coverage(self._traces, rig, instants, VERDICT.hull_voxel_m) for rig in (simple, other))
        least_gain = VERDICT.least_rig_hull_gain if turned.all() else VERDICT.least_hull_gain
        return after > max(before + least_gain, VERDICT.least_coverage)

    def _needed(self, fitted: TimedRig, part: slice | int, tried: Chosen) -> Chosen:
        """The cameras whose change in this part is large enough, makes them fit, and is clearly needed for that."""
        steps, needed = fitted.steps_from(self._rig), np.zeros(len(fitted), bool)
        least = self._least_delays if part == DELAY else self._least_turns
        for camera in np.flatnonzero(tried & fitting(self._evidence.mean_costs(fitted, self._noise_m))):
            if np.linalg.norm(steps[camera, part]) > least[camera]:
                undone = steps.copy()
                undone[camera, part] = 0
                gain = self._gain(self._rig.stepped(undone), fitted, np.arange(len(fitted)) == camera)
                needed[camera] = gain > (VERDICT.least_delay_gain if part == DELAY else VERDICT.least_gain)
        return needed

    def _snapped(self, fitted: TimedRig, changed: Chosen) -> TimedRig:
        """A camera that has come back to its calibration, or to its own times, is used with them again."""
        gone, back = fitted.steps_from(self._calibrated), np.zeros((len(fitted), 1), bool)
        back[:, 0] = changed & (np.linalg.norm(gone[:, TURN], axis=1) < np.radians(VERDICT.least_turn_deg) / 2)
        back[:, 0] &= ~gone[:, SHIFT].any(1)
        prompt = changed & (np.abs(gone[:, DELAY]) < VERDICT.least_delay_s / 2)
        return TimedRig(
            np.where(back[..., None], self._calibrated.rotations, fitted.rotations),
            fitted.centres,
            np.where(prompt, self._calibrated.offsets, fitted.offsets),
        )

    def _in_step(self, fitted: TimedRig) -> TimedRig:
        """With the clock where most cameras have it."""
        common = common_value(fitted.offsets - self._rig.offsets, VERDICT.least_delay_s, self._rig.offsets)
        return fitted.with_offsets(fitted.offsets - self._timed.all() * common)

    def _gains(self, evidence: Evidence, before: TimedRig, after: TimedRig, cameras: Chosen) -> Floats:
        """(instants,)."""
        return _mean((evidence.costs(before, self._noise_m) - evidence.costs(after, self._noise_m))[:, cameras], 1)

    def _gain(self, before: TimedRig, after: TimedRig, cameras: Chosen) -> float:
        """By how much these cameras' cost falls. It counts for no more than twice what the poorer half shows."""
        gains = self._gains(self._evidence, before, after, cameras)
        gains = gains[np.isfinite(gains)]
        if len(gains) < VERDICT.least_instants:
            return 0.0
        return float(min(gains.mean(), *(2 * half.mean() for half in np.array_split(gains, 2))))

    def _onset(self, changed: TimedRig) -> float:
        """The change point: the instant before which the rig as it was did clearly better."""
        evidence, steps = self._evidence, changed.steps_from(self._rig)
        cameras = (np.linalg.norm(steps[:, TURN], axis=1) > self._least_turns) | (
            np.abs(steps[:, DELAY]) > self._least_delays
        )
        lost = np.cumsum(-np.nan_to_num(self._gains(evidence, self._rig, changed, cameras)))
        last = int(lost.argmax())
        if lost[last] < max(VERDICT.least_onset_loss, VERDICT.least_onset_gain * (last + 1)) or last == len(lost) - 1:
            return -np.inf
        close = instants_in(self._traces, self._rig, (evidence.instants[last], evidence.instants[last + 1]))
        if len(close) < 2:
            return float(evidence.instants[last : last + 2].mean())
        gains = self._gains(Evidence(self._traces, self._rig, close), self._rig, changed, cameras)
        last = int(np.cumsum(-np.nan_to_num(gains))[:-1].argmax())
        return float(close[last : last + 2].mean())


def common_value(values: Floats, tolerance: float, penalties: Floats) -> float:
    """The value that most are close to. Of several such, the one with the smallest penalty, or the central."""
    apart = np.abs(values[:, None] - values)
    return float(values[np.lexsort((values, apart.sum(1).round(6), np.abs(penalties), -(apart < tolerance).sum(1)))[0]])


def fitting(costs: Floats) -> Chosen:
    """The cameras that do about as well as most. Any change helps one that shows another scene, but not this far."""
    return costs < np.median(costs) + VERDICT.misfit


def _turned(steps: Floats) -> Chosen:
    return np.linalg.norm(steps[:, TURN], axis=1) > 1e-6


def _mean(values: Floats, axis: int) -> Floats:
    """Of those that are not NaN."""
    counts = np.isfinite(values).sum(axis)
    return np.nansum(values, axis) / np.where(counts, counts, np.nan)
