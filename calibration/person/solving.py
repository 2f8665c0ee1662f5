"""From the performer's tracks to a rig that stands on the floor, in metres."""

from collections.abc import Mapping, Sequence

import numpy as np

from ...config.camera import Floats
from .adjustment import Adjusted, Stage, adjust
from .first_guess import first_rig
from .floor import find_floor
from .lenses import find_twins
from .matches import moments_of
from .options import ADJUSTMENT, TIMING
from .rig import Rig
from .stature import rough_stature, stature_of
from .timing import proposed_offsets
from .tracks import Track


def rough_rig(tracks: Sequence[Track], heard: Mapping[str, float], height_m: float) -> Adjusted | None:
    """The one that fits best, of those for the rival offsets. None if no two cameras see the person together."""
    rivals = [_rough(tracks, offsets, height_m) for offsets in proposed_offsets(tracks, heard)]
    ranked = [(_misfit(own) + TIMING.rank_cost * bool(rank), rank) for rank, own in enumerate(rivals) if own]
    return rivals[min(ranked)[1]] if ranked else None


def _rough(tracks: Sequence[Track], offsets: Floats, height_m: float) -> Adjusted | None:
    moments = moments_of(tracks, offsets, ADJUSTMENT.rough_moments)
    if len(moments) < ADJUSTMENT.least_moments:
        return None
    found = adjust(first_rig(tracks, offsets, moments, height_m), tracks, moments, Stage.POSES, ADJUSTMENT.rough_steps)
    for stage in (Stage.FOCALS, Stage.ALL):
        scale = np.nan_to_num(height_m / rough_stature(found.joints), nan=1)
        found = adjust(
            found.rig.in_world(np.zeros(3), np.eye(3), scale), tracks, moments, stage, ADJUSTMENT.rough_steps
        )
    return found


def _misfit(found: Adjusted) -> float:
    """The mean logarithm of the errors, with the same say for keypoints and for frontier points."""
    tangents = [own.noise_m for own in found.frontiers if own.weights.any()] or [found.keypoints.noise_m]
    return float(np.log(found.keypoints.noise_m) + np.log(tangents).mean()) / 2


def fine_rig(rough: Adjusted, tracks: Sequence[Track]) -> Adjusted | None:
    """Its covariance is that of lenses which are all free, since twins are only a guess."""
    moments = moments_of(tracks, rough.rig.offsets, ADJUSTMENT.most_moments)
    if len(moments) < ADJUSTMENT.least_moments:
        return None
    free = adjust(rough.rig, tracks, moments, Stage.ALL, ADJUSTMENT.fine_steps)
    if twins := find_twins(free.rig, tracks, free.covariance):
        tied = adjust(free.rig, tracks, moments, Stage.ALL, ADJUSTMENT.fine_steps, twins)
        return tied._replace(covariance=free.covariance)
    return free


def on_floor(found: Adjusted, height_m: float) -> Rig:
    """+Z is up, the origin is on the floor amid the person's path, and the first camera stands towards -Y."""
    floor = find_floor(found, rough_stature(found.joints))
    origin = found.middle - (found.middle @ floor.up - floor.level) * floor.up
    x = np.cross(origin - found.rig.centres[0], floor.up)
    x /= np.linalg.norm(x)
    axes = np.array([x, np.cross(floor.up, x), floor.up])
    return found.rig.in_world(origin, axes, height_m / stature_of(found, floor))
