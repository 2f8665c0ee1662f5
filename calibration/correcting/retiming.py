"""Believes a large offset only if the cameras' rays then meet better."""

from collections.abc import Sequence

import numpy as np

from ...config.camera import Floats
from . import hulls
from .adjustment import Evidence, Residuals, Span, freedom, instants_in, spread
from .options import TIMING, VERDICT
from .rig import TimedRig
from .traces import Trace
from .verdict import Chosen, common_value, fitting

_PICTURES_TRIED = (0, -1, 1, -2, 2)


def proposed(rig: TimedRig, offsets: Floats, known: Chosen, timed: Chosen) -> TimedRig:
    """With those `offsets` that are `known` and not small. The clock stays with the cameras that are not `timed`."""
    shifts, anchors = offsets - rig.offsets, known & ~timed if (known & ~timed).any() else known
    if not known.any():
        return rig
    shifts = shifts - common_value(shifts[anchors], TIMING.least_shift_s, rig.offsets[anchors])
    moved = known & timed & (np.abs(shifts) > TIMING.least_shift_s)
    return rig.with_offsets(rig.offsets + moved * shifts) if moved.any() else rig


def _refined(traces: Sequence[Trace], rig: TimedRig, proposal: TimedRig, span: Span, drifting: Chosen) -> TimedRig:
    """The proposal's offsets to a fraction of a picture, less those that leave their camera unrelated to the rest."""
    moved, periods = proposal.offsets != rig.offsets, np.array([trace.period for trace in traces])
    if not moved.any() or not (aimed := _loosely_aimed(traces, proposal, span)):
        return rig
    evidence = Evidence(traces, aimed, instants_in(traces, aimed, span))
    noise_m = evidence.residuals(aimed).noise_m()
    for own in np.eye(len(rig), dtype=bool)[moved | drifting]:  # Noise can hide the slope, but not the minimum.
        tried = [aimed.with_offsets(aimed.offsets + own * step * periods) for step in _PICTURES_TRIED]
        aimed = min(tried, key=lambda each: evidence.mean_costs(each, noise_m)[own].sum())
    aimed = evidence.adjust(aimed, freedom(everybody := np.ones(len(rig), bool), everybody), near=True)
    shifts = aimed.offsets - rig.offsets
    shifts -= common_value(shifts[~moved], VERDICT.least_delay_s, np.abs(shifts - np.median(shifts))[~moved])
    whole = np.round(shifts / periods) * periods
    shifts = np.where(np.abs(whole - shifts) < TIMING.snap_s, whole, shifts)
    moved = (moved | drifting) & ~_unrelated(evidence.residuals(aimed), len(rig))
    return rig.with_offsets(rig.offsets + moved * shifts)


def confirmed(traces: Sequence[Trace], rig: TimedRig, proposal: TimedRig, span: Span, least_gains: Floats) -> TimedRig:
    """The proposal, less the offsets that lower their cameras' costs by under `least_gains`."""
    if not (kept := proposal.offsets != rig.offsets).any():
        return rig
    if not (aimed := _loosely_aimed(traces, proposal, span)):
        return rig if least_gains.max() > 0 else proposal

    def costs(tried: TimedRig) -> Floats:
        instants = instants_in(traces, tried, span)
        return Evidence(traces, tried, instants).mean_costs(tried, noise_m) if len(instants) else np.ones(len(rig))

    noise_m = Evidence(traces, aimed, instants_in(traces, aimed, span)).residuals(aimed).noise_m()
    least = costs(aimed)
    kept &= fitting(least) | (least_gains < 0)
    for camera in np.flatnonzero(kept):
        undone = aimed.with_offsets(np.where(np.arange(len(rig)) == camera, rig.offsets, proposal.offsets))
        kept[camera] = costs(undone)[camera] - least[camera] > least_gains[camera]
    return rig.with_offsets(np.where(kept, proposal.offsets, rig.offsets)) if kept.any() else rig


def believed(traces: Sequence[Trace], rig: TimedRig, proposal: TimedRig, span: Span, timed: Chosen) -> TimedRig:
    """What remains of a proposal that comes from the motion.

    If half the cameras started apart, the rest were hardly in step, and so a small offset stands.
    """
    drifting = timed & ((proposal.offsets != rig.offsets).sum() >= max(2, len(rig) / 2))
    refined = _refined(traces, rig, proposal, span, drifting)
    small = drifting & (np.abs(refined.offsets - rig.offsets) < 2 * TIMING.least_shift_s)
    return confirmed(traces, rig, refined, span, np.where(small, -1, 1) * VERDICT.least_delay_gain)


def unrelated(traces: Sequence[Trace], rig: TimedRig, span: Span) -> Chosen:
    """The cameras whose rays miss the others' however they are aimed, unless the hulls say that it is only noise."""
    if not (aimed := _loosely_aimed(traces, rig, span)):
        return np.zeros(len(rig), bool)
    instants = instants_in(traces, rig, span)
    if not (missing := _unrelated(Evidence(traces, rig, instants).residuals(aimed), len(rig))).any():
        return missing
    coverage = hulls.coverage(traces, rig, spread(instants, VERDICT.screening_instants), VERDICT.hull_voxel_m)
    return missing & (coverage < VERDICT.related_coverage)


def _unrelated(residuals: Residuals, cameras: int) -> Chosen:
    ratios = residuals.quantiles_m(cameras, VERDICT.unrelated_share) / np.array(VERDICT.unrelated_m)[:, None]
    return np.nan_to_num(np.fmin(*ratios)) > 1


def _loosely_aimed(traces: Sequence[Trace], rig: TimedRig, span: Span) -> TimedRig | None:
    if len(instants := instants_in(traces, rig, span)) < VERDICT.least_instants:
        return None
    screen, everybody = Evidence(traces, rig, spread(instants, VERDICT.screening_instants)), np.ones(len(rig), bool)
    return screen.adjust(rig, freedom(everybody, ~everybody), sparse=True)
