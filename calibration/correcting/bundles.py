"""Keypoints: at each instant, the rays of all cameras to the joints of the person who is best seen."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...config.camera import Floats
from ...pose.keypoints import anatomy
from ...pose.keypoints.rays import misses, unit
from .options import EVIDENCE
from .rig import DELAY, PARAMETERS, SHIFT, TURN, TimedRig
from .traces import Trace

_ROUNDS = 3  # Of reweighting, in a triangulation.
_NOISE = anatomy.ERRORS_M / anatomy.ERRORS_M.mean()


class Bundles(NamedTuple):
    """Rays that should meet."""

    instants: NDArray[np.intp]
    """(n,)."""
    rays: Floats
    rates: Floats
    """(n, cameras, 3), in the world: the rays, and their change in a second."""
    weights: Floats
    """(n, cameras); 0 where a camera has no ray."""

    def meet(self, rig: TimedRig, scale_m: float) -> tuple[Floats, Floats]:
        """The points (n, 3) under Cauchy's loss, and each ray's distance from its own."""
        weights, points, distances = self.weights, np.zeros((0, 3)), np.zeros(0)
        for _ in range(_ROUNDS):
            points = _nearest_points(rig.centres, self.rays, weights)
            distances = misses(points[:, None], rig.centres, self.rays)
            weights = self.weights / (1 + (distances / scale_m) ** 2)
        return points, distances

    def normal_equations(self, rig: TimedRig, points: Floats, weights: Floats) -> tuple[Floats, Floats]:
        """For the cameras' parameters, with the points eliminated: Schur's complement."""
        count, steps = len(rig), points[:, None] - rig.centres
        depths = (steps * self.rays).sum(2, keepdims=True)
        across = np.eye(3) - self.rays[..., None] * self.rays[..., None, :]
        residuals, slopes = steps - depths * self.rays, np.zeros((*self.rays.shape, PARAMETERS))
        slopes[..., TURN] = depths[..., None] * np.cross(np.eye(3), self.rays[..., None, :])
        slopes[..., SHIFT] = -across
        slopes[..., DELAY] = depths * (across @ self.rates[..., None])[..., 0]
        weighted = slopes * weights[..., None, None]
        by_point = np.einsum("nc,ncij->nij", weights, across) + 1e-9 * weights.max(initial=1) * np.eye(3)
        mixed = weighted.swapaxes(1, 2).reshape(len(points), 3, count * PARAMETERS)
        solved = np.linalg.inv(by_point) @ mixed
        matrix = -mixed.reshape(-1, count * PARAMETERS).T @ solved.reshape(-1, count * PARAMETERS)
        for index in range(count):
            own = slice(index * PARAMETERS, (index + 1) * PARAMETERS)
            matrix[own, own] += weighted[:, index].reshape(-1, PARAMETERS).T @ slopes[:, index].reshape(-1, PARAMETERS)
        gradient = np.einsum("ncip,nci->cp", weighted, residuals).ravel()
        return matrix, gradient - np.einsum("nip,ni->p", solved, np.einsum("nc,nci->ni", weights, residuals))


def find_bundles(traces: Sequence[Trace], rig: TimedRig, instants: Floats, distances: Floats) -> Bundles:
    """`distances` are the cameras' from the stage."""
    most = max(trace.most_people for trace in traces)
    shape = (len(instants) if sum(trace.most_people > 0 for trace in traces) >= 2 else 0, len(rig), max(most, 1))
    rays, rates = np.zeros((2, *shape, len(anatomy.KEYPOINTS), 3))
    weights = np.zeros(rays.shape[:-1])
    for index, trace in enumerate(traces if shape[0] else []):
        now, rate, weight = _at(trace, instants - rig.offsets[index], distances[index])
        own = (slice(None), index, slice(now.shape[1]))
        rays[own], rates[own], weights[own] = now @ rig.rotations[index], rate @ rig.rotations[index], weight
    chosen, joins = _best_seen(rays, weights.max(-1) > 0, rig) if shape[0] and most > 1 else (0, np.array(True))
    place = (np.arange(shape[0])[:, None], np.arange(len(rig)), chosen)
    weights = (weights[place] * joins[..., None] / _NOISE**2).swapaxes(1, 2)
    instant, keypoint = np.nonzero((weights > EVIDENCE.least_weight).sum(2) >= 2)
    rays, rates = (part[place][instant, :, keypoint] for part in (rays, rates))
    return Bundles(instant, rays, rates, weights[instant, keypoint])


def _at(trace: Trace, times: Floats, distance_m: float) -> tuple[Floats, Floats, Floats]:
    """Each person's rays at these times, their rates and their weights. A person is the nearest in the next picture."""
    taps = trace.taps(times)
    rays, weights = trace.people(taps.pictures)  # (instants, taps, people, keypoints, ...)
    now, steps = rays[:, 1].astype(float), []
    for tap, sign in ((0, -1), (2, 1)):
        moves = rays[:, tap, None] - now[:, :, None]
        apart = np.where(weights[:, tap, None].any(-1), np.abs(moves).mean((3, 4)), np.inf)
        move = np.take_along_axis(moves, apart.argmin(2)[..., None, None, None], axis=2)[:, :, 0]
        steps.append(sign * move * np.isfinite(apart.min(2))[..., None, None])
    lengths = np.linalg.norm(steps, axis=-1, keepdims=True)
    jumped = np.linalg.norm(steps[1] - steps[0], axis=-1, keepdims=True) > EVIDENCE.jump_m / distance_m
    both = np.where(jumped, 2 * np.where(lengths[0] < lengths[1], *steps), steps[0] + steps[1])
    rates = both / taps.span_s[:, None, None, None]
    return unit(now + rates * taps.ahead_s[:, None, None, None]), rates, weights[:, 1] * taps.valid[:, None, None]


def _best_seen(rays: Floats, present: NDArray[np.bool_], rig: TimedRig) -> tuple[NDArray[np.intp], NDArray[np.bool_]]:
    """For each instant and camera: which of its people is the one that most cameras agree on, if any."""
    midlines = unit(anatomy.MIDLINE @ rays)  # (instants, cameras, people, 4, 3)
    best, found = np.zeros(len(rays)), np.full(present.shape, np.inf)
    for pair in rig.pairs[:: -(-len(rig.pairs) // EVIDENCE.anchor_pairs)]:
        for people in np.ndindex(rays.shape[2], rays.shape[2]):
            if not (both := present[:, pair, people].all(1)).any():
                continue
            own = midlines[:, pair, people].swapaxes(1, 2)
            points = _nearest_points(rig.centres[pair], own, np.ones(own.shape[:-1]))
            apart = misses(points[:, None, None], rig.centres[:, None, None], midlines).mean(-1)
            apart = np.where(present, apart, np.inf)
            score = both * (1 / (1 + (apart.min(2) / EVIDENCE.same_person_m) ** 2)).sum(1)
            best, found = np.maximum(score, best), np.where((score > best)[:, None, None], apart, found)
    return found.argmin(2), found.min(2) < EVIDENCE.gate_m


def _nearest_points(origins: Floats, rays: Floats, weights: Floats) -> Floats:
    """(..., 3): by least squares, to rays (..., cameras, 3)."""
    weighted = rays * weights[..., None]
    matrices = (weights.sum(-1) * (1 + 1e-9) + 1e-12)[..., None, None] * np.eye(3) - weighted.swapaxes(-1, -2) @ rays
    pulls = weights @ origins - ((rays * origins).sum(-1)[..., None] * weighted).sum(-2)
    return np.linalg.solve(matrices, pulls[..., None])[..., 0]
