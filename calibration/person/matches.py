"""Points that several cameras see at one moment: the keypoints, and the silhouettes' frontier points.

The two planes through a pair of cameras that just touch a person touch them at the same points for both. Those
frontier points are good to a pixel, where a keypoint is centimetres out, and differently so from each side.
"""

from collections.abc import Iterator, Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np

from ...config.camera import Floats
from ...pose.keypoints.anatomy import ERRORS_M, LIMBS, OPPOSITE
from .options import ADJUSTMENT
from .rig import MARGIN, Rig
from .tracks import Track

_BORDER_PX = 4  # An outline that comes so near the picture's edge is cut off there.
_SWAP_ROUNDS = 2


class Matches(NamedTuple):
    cameras: list[int]
    pixels: Floats
    """(cameras, points, 2)."""
    rates: Floats
    """The same, by the second."""
    trust: Floats
    """(cameras, points): weights of about 1, and 0 for what is not seen."""
    outwards: Floats | None = None
    """(cameras, points, 2): the outline's normal at a frontier point."""


def moments_of(tracks: Sequence[Track], offsets: Floats, most: int) -> Floats:
    """Up to so many times, spread evenly over those at which two cameras see the performer."""
    ends = [track.seen[[0, -1]] + offset for track, offset in zip(tracks, offsets, strict=True)]
    times = np.arange(np.min(ends), np.max(ends), 1 / ADJUSTMENT.most_rate_hz)
    views = sum(track.shows(times - offset) for track, offset in zip(tracks, offsets, strict=True))
    times = times[np.greater_equal(views, 2)]
    return times[np.linspace(0, len(times) - 1, min(most, len(times))).round().astype(int)]


def keypoint_matches(rig: Rig, tracks: Sequence[Track], moments: Floats) -> Matches:
    """The points are by moment, and then by keypoint. Left and right are as most cameras have them."""
    readings = [track.keypoints_at(moments - offset) for track, offset in zip(tracks, rig.offsets, strict=True)]
    values, rates = np.nan_to_num(np.array(readings)).swapaxes(0, 1)
    order = _sides(rig, values)[..., None]
    values, rates = (np.take_along_axis(part, order, 2) for part in (values, rates))
    trust = (values[..., 3] * np.median(ERRORS_M) / ERRORS_M) ** 2
    pixels, rates = (part[..., :2].reshape(len(tracks), -1, 2) for part in (values, rates))
    return Matches(list(range(len(tracks))), pixels, rates, trust.reshape(len(tracks), -1))


def _sides(rig: Rig, keypoints: Floats) -> Floats:
    """(cameras, moments, keypoints): where to take each from. The network swaps arms or legs, mostly from behind."""
    count = len(keypoints)
    rays = [rig.rays(camera, keypoints[camera, ..., :2]) for camera in range(count)]
    against = np.zeros((count, count, keypoints.shape[1], len(LIMBS)))  # What it costs for two views to differ.
    for a, b in combinations(range(count), 2):
        for sign, order in ((-1, np.s_[:]), (1, OPPOSITE)):
            normals = np.cross(rays[a], rays[b][:, order])
            gaps = (normals @ (rig.centres[a] - rig.centres[b])) ** 2 / ((normals**2).sum(-1) + 1e-12)
            trust = keypoints[a, ..., 3] * keypoints[b][:, order, 3]
            against[a, b] -= sign * (trust / (1 + gaps / ADJUSTMENT.swap_m**2)) @ LIMBS.T
        against[b, a] = against[a, b]
    signs = np.ones(against.shape[1:])
    for _ in range(_SWAP_ROUNDS * count // 2):  # Each time, the view that gains most changes sides.
        gains = -signs * ((against * signs).sum(1) + ADJUSTMENT.swap_cost)
        signs[(gains > 0) & (np.arange(count)[:, None, None] == gains.argmax(0))] *= -1
    return np.where((signs < 0) @ LIMBS, OPPOSITE, np.arange(len(OPPOSITE)))


def frontier_matches(rig: Rig, tracks: Sequence[Track], moments: Floats) -> Iterator[Matches]:
    """Two for each pair of cameras, with a point for each moment. One is usually the crown, and the other a sole."""
    outlines = [_Outlines(rig, camera, track, moments) for camera, track in enumerate(tracks)]
    for a, b in combinations(range(len(tracks)), 2):
        baseline = rig.centres[b] - rig.centres[a]
        baseline /= np.linalg.norm(baseline) + 1e-12
        for touches in zip(outlines[a].touches(baseline), outlines[b].touches(baseline), strict=True):
            pixels, rates, outwards = np.array(touches).swapaxes(0, 1)
            trust = np.tile(np.isfinite(pixels).all((0, 2)), (2, 1)).astype(float)
            pixels = pixels - rig.values[[a, b], MARGIN, None, None] * outwards
            yield Matches([a, b], np.nan_to_num(pixels), np.nan_to_num(rates), trust, np.nan_to_num(outwards))


class _Outlines:
    """One camera's, in the frames around each moment."""

    def __init__(self, rig: Rig, camera: int, track: Track, moments: Floats) -> None:
        self._track, self._times, self._rotation = track, moments - rig.offsets[camera], rig.rotations[camera]
        around = track.frames_at(self._times).clip(0, len(track.times) - 1)
        frames, self._around = np.unique(around, return_inverse=True)
        self._around = self._around.reshape(around.shape)
        self._corners = track.outlines[frames]
        self._rays = rig.rays(camera, self._corners)
        self._middles = self._rays.mean(1)

    def touches(self, baseline: Floats) -> Iterator[tuple[Floats, Floats, Floats]]:
        """The pixels, rates and normals where the planes that turn about the baseline first touch, from each side."""
        sideways = np.cross(baseline, self._middles)
        axes = np.stack([np.cross(sideways, baseline), sideways], 2)
        away, aside = np.moveaxis(self._rays @ axes / (np.linalg.norm(sideways, axis=1)[:, None, None] + 1e-12), 2, 0)
        angles, frames = np.nan_to_num(np.arctan2(aside, away)), np.arange(len(away))
        for sign in (1, -1):
            corner = (sign * angles).argmax(1)
            pixels, rays = self._corners[frames, corner], self._rays[frames, corner]
            normals = sign * np.cross(baseline, rays) @ self._rotation[:2].T
            lengths = np.linalg.norm(normals, axis=1, keepdims=True)
            whole = ((pixels >= _BORDER_PX) & (pixels < np.subtract(self._track.size, _BORDER_PX))).all(1)
            clear = (np.ptp(angles, axis=1) < 0.8 * np.pi) & (lengths[:, 0] > ADJUSTMENT.least_epipole_rad)
            found = np.where((whole & clear)[:, None], np.c_[pixels, normals / (lengths + 1e-12)], np.nan)
            values, rates = self._track.blend(self._times, found[self._around])
            yield values[:, :2], rates[:, :2], values[:, 2:]
