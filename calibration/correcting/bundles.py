"""Keypoints: at each instant, the rays of all cameras to the joints of the person who is best seen."""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...config.camera import Floats
from ...kernels.rays.geometry import best_agreed, bundle_equations, meet
from ...pose.keypoints import anatomy
from ...pose.keypoints.rays import unit
from .options import EVIDENCE
from .rig import TimedRig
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
        return meet(rig.centres, self.rays, self.weights, _ROUNDS, scale_m)

    def normal_equations(self, rig: TimedRig, points: Floats, weights: Floats) -> tuple[Floats, Floats]:
        """For the cameras' parameters, with the points eliminated."""
        return bundle_equations(rig.centres, self.rays, self.rates, weights, points)


class People(NamedTuple):
    """Those whom one camera sees at some instants."""

    rays: Floats
    rates: Floats
    """(instants, people, keypoints, 3), in the camera's frame."""
    weights: Floats


def find_bundles(seen: Sequence[People], rig: TimedRig) -> Bundles:
    """From each camera's people; or from none, if too few cameras have keypoints."""
    if not seen:
        nothing = np.zeros((0, len(rig), 3))
        return Bundles(np.zeros(0, np.intp), nothing, nothing, nothing[..., 0])
    shape = (len(seen[0].rays), len(rig), max(people.rays.shape[1] for people in seen))
    rays, rates = np.zeros((2, *shape, len(anatomy.KEYPOINTS), 3))
    weights = np.zeros(rays.shape[:-1])
    for index, (people, rotation) in enumerate(zip(seen, rig.rotations, strict=True)):
        own, turn = (slice(None), index, slice(people.rays.shape[1])), partial(_to_world, rotation)
        rays[own], rates[own], weights[own] = turn(people.rays), turn(people.rates), people.weights
    chosen, joins = _best_seen(rays, weights.max(-1) > 0, rig) if shape[0] and shape[2] > 1 else (0, np.array(True))
    place = (np.arange(shape[0])[:, None], np.arange(len(rig)), chosen)
    weights = (weights[place] * joins[..., None] / _NOISE**2).swapaxes(1, 2)
    instant, keypoint = np.nonzero((weights > EVIDENCE.least_weight).sum(2) >= 2)
    rays, rates = (part[place][instant, :, keypoint] for part in (rays, rates))
    return Bundles(instant, rays, rates, weights[instant, keypoint])


def _to_world(rotation: Floats, vectors: Floats) -> Floats:
    return (vectors.reshape(-1, 3) @ rotation).reshape(vectors.shape)


def people_at(trace: Trace, times: Floats, distance_m: float) -> People:
    """A person is the nearest in the next picture. `distance_m` is the camera's from the stage."""
    taps = trace.taps(times)
    rays, weights = trace.people(taps.pictures)  # (instants, taps, people, keypoints, ...)
    now, steps = rays[:, 1].astype(float), []
    for tap, sign in ((0, -1), (2, 1)):
        others, present = rays[:, tap], weights[:, tap].max(-1) > 0
        if rays.shape[2] > 1:
            apart = np.where(present[:, None], np.abs(others[:, None] - now[:, :, None]).sum((3, 4)), np.inf)
            others = others[np.arange(len(others))[:, None], apart.argmin(2)]
        steps.append((others - now) * (sign * present.any(1))[:, None, None, None])
    jumped = _squares(steps[1] - steps[0]) > (EVIDENCE.jump_m / distance_m) ** 2
    both = np.where(jumped, 2 * np.where(_squares(steps[0]) < _squares(steps[1]), *steps), steps[0] + steps[1])
    rates = both / taps.span_s[:, None, None, None]
    rays = unit(now + rates * taps.ahead_s[:, None, None, None])
    return People(rays, rates, weights[:, 1] * taps.valid[:, None, None])


def _squares(vectors: Floats) -> Floats:
    return np.einsum("...i,...i->...", vectors, vectors)[..., None]


def _best_seen(rays: Floats, present: NDArray[np.bool_], rig: TimedRig) -> tuple[NDArray[np.intp], NDArray[np.bool_]]:
    """For each instant and camera: which of its people is the one that most cameras agree on, if any."""
    anchors = rig.pairs[:: -(-len(rig.pairs) // EVIDENCE.anchor_pairs)]
    midlines = unit(anatomy.MIDLINE @ rays)
    apart_m = best_agreed(rig.centres, midlines, present, anchors, EVIDENCE.same_person_m)
    return apart_m.argmin(2), apart_m.min(2) < EVIDENCE.gate_m
