"""Epipolar tangents: a plane through two cameras that just touches the people does so in both pictures.

It holds for any shape, so for clothes, props and several people, and needs no fitted body. The place where the plane
touches is a frontier point: mostly the crown of a head, or a sole.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...config.camera import Floats
from ...pose.keypoints.rays import unit
from .rig import DELAY, PARAMETERS, SHIFT, TURN, TimedRig
from .traces import Trace


class Tangents(NamedTuple):
    cameras: NDArray[np.intp]
    """(n, 2)."""
    instants: NDArray[np.intp]
    """(n,)."""
    rays: Floats
    rates: Floats
    """(n, 2, 3), in the world: each camera's ray to the frontier point, and its change in a second."""

    def linearised(self, rig: TimedRig, distances: Floats) -> tuple[Floats, Floats]:
        """Sampson's residuals (n,) in metres, and their slopes (n, 2, PARAMETERS). `distances` are to the stage."""
        first, second = self.rays[:, 0], self.rays[:, 1]
        baselines = np.diff(rig.centres[self.cameras], axis=1)[:, 0]
        along, normals = unit(baselines), np.cross(first, second)
        by_ray = np.stack([np.cross(second, along), np.cross(along, first)], axis=1)
        metres = 1 / np.sqrt(((by_ray / distances[self.cameras, None]) ** 2).sum((1, 2)) + 1e-12)
        triple = (normals * along).sum(1)
        by_baseline = (normals - triple[:, None] * along) / (np.linalg.norm(baselines, axis=1, keepdims=True) + 1e-9)
        slopes = np.zeros((len(triple), 2, PARAMETERS))
        slopes[..., TURN] = np.cross(self.rays, by_ray)
        slopes[..., SHIFT] = np.stack([-by_baseline, by_baseline], axis=1)
        slopes[..., DELAY] = -(by_ray * self.rates).sum(2)
        return triple * metres, slopes * metres[:, None, None]


def find_tangents(traces: Sequence[Trace], rig: TimedRig, instants: Floats) -> Tangents:
    """Both of each pair of cameras at each instant, unless the people surround the line between the two."""
    taps = [trace.taps(instants - offset) for trace, offset in zip(traces, rig.offsets, strict=True)]
    seen = [trace.corners(own.pictures) for trace, own in zip(traces, taps, strict=True)]
    rays = np.array([own @ turn.astype(np.float32) for (own, _), turn in zip(seen, rig.rotations, strict=True)])
    own_edge, pairs = np.array([own for _, own in seen]), rig.pairs
    ahead, spans, valid = (np.array(part)[pairs] for part in list(zip(*taps, strict=True))[1:])

    along = unit(np.diff(rig.centres[pairs], axis=1))  # (pairs, 1, 3)
    sideways = unit(np.cross(along, rays[:, :, 1].mean(2)[pairs].sum(1)))  # (pairs, instants, 3)
    axes = np.stack([np.cross(sideways, along), sideways], axis=-1).astype(np.float32)
    flat = rays[pairs] @ axes[:, None, :, None]  # (pairs, 2, instants, taps, corners, 2)
    slopes = flat[..., 1] / np.maximum(flat[..., 0], 1e-6)
    touching = np.stack([slopes.argmin(-1), slopes.argmax(-1)], axis=-1)
    place = (pairs[:, :, None, None, None], np.arange(len(instants))[:, None, None], np.arange(3)[:, None], touching)
    chosen, sound = rays[place].astype(float), own_edge[place] & (flat[..., 0].min(-1, keepdims=True) > 0)

    rates = (chosen[:, :, :, 2] - chosen[:, :, :, 0]) / spans[..., None, None]  # (pairs, 2, instants, sides, 3)
    now = unit(chosen[:, :, :, 1] + rates * ahead[..., None, None])
    pair, instant, side = np.nonzero((sound.all(3) & valid[..., None]).all(1))
    return Tangents(pairs[pair], instant, now[pair, :, instant, side], rates[pair, :, instant, side])


def stage_of(traces: Sequence[Trace], rig: TimedRig) -> Floats:
    """About the middle of where the people were, whatever the cameras' times."""
    matrix, pull = 1e-6 * np.eye(3), 1e-6 * rig.centres.mean(0)
    for trace, rotation, centre in zip(traces, rig.rotations, rig.centres, strict=True):
        shown = np.flatnonzero(trace.shows)
        rays = trace.corners(shown[:: max(1, len(shown) // 8)])[0] if len(shown) else np.array([[[0, 0, 1]]])
        ray = unit((rays.min(1) + rays.max(1)).mean(0)) @ rotation
        across = np.eye(3) - np.outer(ray, ray)
        matrix, pull = matrix + across, pull + across @ centre
    return np.linalg.solve(matrix, pull)
