"""Which way is up, and where the floor is, from three cues: cameras are set level, people stand, and soles touch it."""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from ...config.camera import Floats
from ...config.errors import InputError
from ...kernels.hull.runs import voxels_of
from ...pose.keypoints.rays import unit
from ...pose.vectors import turn_between
from . import hulls
from .adjustment import spread
from .options import FLOOR
from .rig import TimedRig
from .tangents import find_tangents
from .traces import Trace

Z = np.array([0.0, 0, 1])
_ROUNDS = 6  # Of reweighting.
_CAUCHY_SIGMAS = 2.0
_PRIOR_CAMERAS = 2  # What `roll_deg` counts as, beside the rolls that are measured.
_HIGH_CAMERAS_M = 0.5  # So far above the people's middle, cameras are a full vote for that side being up...
_TOP_HEAVY = 0.04  # ...and so is a middle that is this share of their height above half way.
_VOTES = (3.0, 1.0, 0.5)  # Of the pictures' tops, and of those two.
_ODD_CAMERAS = 0.2  # This share may be mounted at any angle.


class Floor(NamedTuple):
    up: Floats
    """(3,), of unit length."""
    sigma_deg: float
    soles: Floats
    """(n, 3): the lowest point of the people in each frame."""

    @property
    def tilt_deg(self) -> float:
        return degrees_between(self.up, Z)

    @property
    def is_tilted(self) -> bool:
        return self.tilt_deg > max(FLOOR.least_tilt_deg, FLOOR.tilt_sigmas * self.sigma_deg)

    def height_m(self, up: Floats) -> float:
        return float(np.quantile(self.soles @ up, FLOOR.sole_quantile))


class _Stance(NamedTuple):
    axis: Floats | None
    """The hull's longest, with either sign, if they stand."""
    middle: Floats
    points: Floats


def degrees_between(a: Floats, b: Floats) -> float:
    return float(np.degrees(np.arccos(np.clip(a @ b, -1, 1))))


def cameras_seem_level(rig: TimedRig, tilt_deg: float = FLOOR.least_tilt_deg) -> bool:
    """Whether they alone rule out such a tilt: some side of each picture is level, and none hangs under z = 0."""
    rolls = np.degrees(np.arcsin(np.abs(_level_sides(rig, Z)[:, 2])))
    return bool(np.sqrt(np.mean(rolls**2)) < tilt_deg / 2 and rig.centres[:, 2].min() > 0)


def find_floor(traces: Sequence[Trace], rig: TimedRig, instants: Floats) -> Floor | None:
    """None if these instants do not tell."""
    stances = _stances(traces, rig, spread(instants, FLOOR.frames))
    if len(stances) < min(FLOOR.least_frames, len(instants)):
        return None
    standing = [stance for stance in stances if stance.axis is not None]
    stands = len(standing) >= min(FLOOR.least_frames, len(stances))
    lean = _mean_axis(standing, rig) if stands else -unit(rig.rotations[:, 1].mean(0))
    soles = _soles(traces, rig, instants, lean, stances)
    if degrees_between(lean, Z) > FLOOR.leaning_deg and _stands_on_z(rig, _soles(traces, rig, instants, Z, stances)):
        return None  # They lie or crawl.
    fit = partial(_fit, lean, FLOOR.lean_deg if stands else FLOOR.tops_deg, _level_sides(rig, lean))
    soles = _soles(traces, rig, instants, fit(soles)[0], stances)  # What is lowest depends on which way is up.
    up, sigma_deg = fit(soles)
    return Floor(up, sigma_deg, soles) if stands or sigma_deg < FLOOR.enough_deg else None


def _stands_on_z(rig: TimedRig, soles: Floats) -> bool:
    upright = np.median(np.abs(_level_sides(rig, Z)[:, 2])) < np.sin(np.radians(2 * FLOOR.roll_deg))
    return bool(upright and rig.centres[:, 2].min() > 0 and abs(np.median(soles[:, 2])) < FLOOR.on_floor_m)


def _level_sides(rig: TimedRig, up: Floats) -> Floats:
    """(cameras, 3): along the picture's rows, or for a camera on its side, its columns."""
    sides = rig.rotations[:, :2]
    return sides[np.arange(len(rig)), np.abs(sides @ up).argmin(1)]


def _stances(traces: Sequence[Trace], rig: TimedRig, instants: Floats) -> list[_Stance]:
    reconstructor, stances = hulls.reconstructor_of(traces, rig, FLOOR.voxel_m), list[_Stance]()
    for views in hulls.views_at(traces, rig, instants):
        try:
            bodies = reconstructor.carve(views).bodies
        except InputError:  # The frame itself will say so.
            return []
        for points in (voxels_of(body) * FLOOR.voxel_m for body in bodies[:1]):
            variances, axes = np.linalg.eigh(np.cov(points.T))
            tall = np.ptp(points @ axes[:, 2]) > FLOOR.least_height_m
            stands = tall and variances[2] > FLOOR.slenderness**2 * variances[1]
            stances.append(_Stance(axes[:, 2] if stands else None, points.mean(0), points))
    return stances


def _mean_axis(stances: Sequence[_Stance], rig: TimedRig) -> Floats:
    """Its sign is voted on by the pictures' tops, the cameras' heights, and people being heavier above than below."""
    axes, weights = np.array([stance.axis for stance in stances]), np.ones(len(stances))
    axis = axes[0]
    for _ in range(_ROUNDS):
        axis = np.linalg.eigh((axes.T * weights) @ axes)[1][:, 2]
        weights = _cauchy(np.linalg.norm(np.cross(axes, axis), axis=1) / np.radians(FLOOR.lean_deg))
    heights = [stance.points @ axis for stance in stances]
    votes = [
        -(rig.rotations[:, 1] @ axis).mean(),
        (rig.centres.mean(0) - stances[0].middle) @ axis / _HIGH_CAMERAS_M,
        np.median([(own.mean() - own.min()) / np.ptp(own) - 0.5 for own in heights]) / _TOP_HEAVY,
    ]
    return axis if np.clip(votes, -1, 1) @ _VOTES > 0 else -axis


def _soles(traces: Sequence[Trace], rig: TimedRig, instants: Floats, up: Floats, stances: Sequence[_Stance]) -> Floats:
    """The lowest frontier point at each instant. Failing those, that of each hull, which reaches a little lower."""
    lowest = np.array([stance.points[(stance.points @ up).argmin()] for stance in stances])
    tangents = find_tangents(
        [t.outlines(instants - offset) for t, offset in zip(traces, rig.offsets, strict=True)], rig
    )
    rays, origins = tangents.rays, rig.centres[tangents.cameras]
    normals = np.cross(rays[:, 0], rays[:, 1])
    sines = np.maximum(np.linalg.norm(normals, axis=1), 1e-9)
    depths = (np.cross(origins[:, 1] - origins[:, 0], rays[:, 1]) * normals).sum(1) / sines**2
    points = origins[:, 0] + depths[:, None] * rays[:, 0]
    near = np.linalg.norm(points[:, None] - lowest, axis=2).min(1) < FLOOR.stride_m
    sound = (sines > FLOOR.crossing) & near & (np.abs(points @ up - np.median(lowest @ up)) < FLOOR.least_drop_m)
    sound &= points @ up > (lowest @ up).min() - 1.5 * FLOOR.voxel_m  # One outside the hull joins two different people.
    each = [points[sound & (tangents.instants == instant)] for instant in range(len(instants))]
    soles = np.array([own[np.argsort(own @ up)[int(FLOOR.sole_quantile * len(own))]] for own in each if len(own)])
    if len(soles) < FLOOR.least_frames:
        return lowest
    bottoms = lowest[[stance.axis is not None for stance in stances]] - FLOOR.voxel_m / 2 * up
    if len(bottoms) >= FLOOR.least_frames:  # A hem hides the feet from the tangents, but not from a steady hull.
        low, high = np.quantile(bottoms @ up, [0.25, 0.6])
        phantom_m = FLOOR.phantom_m[len(rig) >= FLOOR.many_cameras]
        if high - low < 1.5 * FLOOR.voxel_m and np.quantile(soles @ up, FLOOR.sole_quantile) - low > phantom_m:
            return bottoms
    return soles - FLOOR.welt_m * up


def _fit(lean: Floats, lean_deg: float, sides: Floats, soles: Floats) -> tuple[Floats, float]:
    """The vertical and its standard deviation in degrees. Each cue is a vector that it should be at right angles to."""
    plane, steps = turn_between(lean, Z)[:2], soles - np.median(soles, axis=0)
    cues = np.r_[plane, sides, steps]
    up, roll_variance, covariance = lean, np.radians(FLOOR.roll_deg) ** 2, np.eye(2)
    for index in range(_ROUNDS):
        sigmas = np.repeat([np.radians(lean_deg), np.sqrt(roll_variance), FLOOR.sole_m], [2, len(sides), len(soles)])
        shares = np.repeat([1, 1, min(index, 1, FLOOR.footprints / len(soles))], [2, len(sides), len(soles)])
        weights = shares * (_cauchy(cues @ up / sigmas) if index else 1) / sigmas**2
        slopes = cues @ plane.T
        covariance = np.linalg.inv((slopes.T * weights) @ slopes)
        up = unit(lean - covariance @ (slopes.T * weights) @ (cues @ lean) @ plane)
        cues[-len(soles) :] -= np.median(cues[-len(soles) :] @ up) * up
        rolls = np.sort((sides @ up) ** 2)[: len(sides) - int(_ODD_CAMERAS * len(sides))]
        squares = _PRIOR_CAMERAS * np.radians(FLOOR.roll_deg) ** 2 + rolls.sum()
        roll_variance = squares / (_PRIOR_CAMERAS + max(len(rolls) - 2, 0))
    return up, float(np.degrees(np.sqrt(np.linalg.eigvalsh(covariance)[-1])))


def _cauchy(sigmas: Floats) -> Floats:
    return 1 / (1 + (sigmas / _CAUCHY_SIGMAS) ** 2)
