"""Bundle adjustment of the cameras' aims and delays, on tangents and keypoints together."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from ...config.camera import Floats
from ...kernels.rays import geometry
from ...kernels.rays.geometry import Outlines
from .bundles import People, find_bundles, people_at
from .options import ADJUSTMENT
from .rig import DELAY, PARAMETERS, SHIFT, TURN, TimedRig
from .tangents import find_tangents, stage_of
from .traces import Trace

_LEAST_NOISE_M = np.array([ADJUSTMENT.tangent_m, ADJUSTMENT.keypoint_m])
_SIGMAS = np.array([ADJUSTMENT.turn_rad] * 3 + [ADJUSTMENT.shift_m] * 3 + [ADJUSTMENT.delay_s])
_SIGMA_OVER_MEDIAN = (1.48, 1.1)  # Of a normal error's size: in one dimension, and in two less the point's share.
_GROSS_M = 0.3  # A larger residual counts as this in a level.
_ROUNDS = 5  # Of reweighting.
_FLAT = 0.02  # The cameras do not fix a direction with under this share of the largest eigenvalue.
_NEAREST_M = 0.5  # That a camera is taken to be from the stage.
_KEPT_RIGS, _KEPT_OFFSETS = 8, 3  # Whose residuals an Evidence remembers, and at which it remembers each camera.

Key = TypeVar("Key")
Value = TypeVar("Value")
Span = tuple[float, float]
"""Of time, on the common clock."""
ALWAYS: Span = (-np.inf, np.inf)


class Residuals(NamedTuple):
    """One entry for each ray."""

    metres: Floats
    weights: Floats
    cameras: NDArray[np.intp]
    instants: NDArray[np.intp]
    kinds: NDArray[np.intp]
    """0 for a tangent, 1 for a keypoint."""

    def noise_m(self) -> Floats:
        """Of each kind."""
        medians = [np.median(own) if len(own := self.metres[self.kinds == kind]) else 0 for kind in (0, 1)]
        return np.maximum(np.multiply(medians, _SIGMA_OVER_MEDIAN), _LEAST_NOISE_M)

    def costs(self, noise_m: Floats, shape: tuple[int, int]) -> Floats:
        """(instants, cameras): the mean of the two kinds' mean costs, or NaN where there is no ray."""
        squares = (self.metres / (ADJUSTMENT.outlier_sigmas * noise_m[self.kinds])) ** 2
        cells = np.ravel_multi_index((self.kinds, self.instants, self.cameras), (2, *shape))
        total, weight = (
            np.bincount(cells, values, 2 * shape[0] * shape[1]).reshape(2, *shape)
            for values in (self.weights * squares / (1 + squares), self.weights)
        )
        kinds = (weight > 0).sum(0)
        return (total / np.maximum(weight, 1e-12)).sum(0) / np.where(kinds, kinds, np.nan)

    def levels(self, cameras: int) -> Floats:
        """(2, cameras): each kind's mean residual, in units of its least noise; 0 where there is none."""
        sizes = np.minimum(self.metres, _GROSS_M) / _LEAST_NOISE_M[self.kinds]
        cells = self.kinds * cameras + self.cameras
        total, count = (np.bincount(cells, values, 2 * cameras).reshape(2, cameras) for values in (sizes, None))
        return total / np.maximum(count, 1)

    def quantiles_m(self, cameras: int, share: float) -> Floats:
        """(2, cameras): of each kind; NaN where there is none."""
        chosen = [[self.metres[(self.kinds == k) & (self.cameras == c)] for c in range(cameras)] for k in (0, 1)]
        return np.array([[np.quantile(own, share) if len(own) else np.nan for own in row] for row in chosen])


class Evidence:
    """The cameras' traces, at some instants on the common clock."""

    def __init__(self, traces: Sequence[Trace], rig: TimedRig, instants: Floats) -> None:
        self.traces, self.instants = traces, instants
        self._sights = stage_of(traces, rig) - rig.centres
        self._distances = np.maximum(np.linalg.norm(self._sights, axis=1), _NEAREST_M)
        self._has_keypoints = sum(trace.most_people > 0 for trace in traces) >= 2
        self._seen: dict[tuple[int, float], tuple[Outlines, People | None]] = {}
        self._residuals: dict[bytes, Residuals] = {}

    def residuals(self, rig: TimedRig) -> Residuals:
        key = rig.rotations.tobytes() + rig.centres.tobytes() + rig.offsets.tobytes()
        return _remembered(self._residuals, key, _KEPT_RIGS, lambda: self._linearise(rig, None)[0])

    def motion_m(self, rig: TimedRig) -> float:
        """How far the sides of the people's outlines are from their usual places, in the median camera."""
        moves = []
        for trace, offset, distance in zip(self.traces, rig.offsets, self._distances, strict=True):
            if (taps := trace.taps(self.instants - offset)).valid.any():
                rays = trace.corners(taps.pictures[taps.valid, 1])[0]
                sides = np.c_[rays.min(1), rays.max(1)]
                moves.append(distance * np.median(np.abs(sides - np.median(sides, axis=0)).max(1)))
        return float(np.median(moves or [0]))

    def costs(self, rig: TimedRig, noise_m: Floats) -> Floats:
        return self.residuals(rig).costs(noise_m, (len(self.instants), len(rig)))

    def mean_costs(self, rig: TimedRig, noise_m: Floats) -> Floats:
        """(cameras,): 1 for one that never sees somebody when the others do."""
        costs = self.costs(rig, noise_m)
        counts = np.isfinite(costs).sum(0)
        return np.where(counts, np.nansum(costs, 0) / np.maximum(counts, 1), 1)

    def adjust(
        self,
        start: TimedRig,
        free: NDArray[np.bool_],
        sparse: bool = False,
        near: bool = False,
        holding: NDArray[np.bool_] | None = None,
    ) -> TimedRig:
        """Changes the `free` (cameras, PARAMETERS). If `sparse`, it turns as few cameras as will do.

        The stage stays where the `holding` cameras have it. `near` says that `start` is nearly right.
        """
        rig, columns = start, np.flatnonzero(free)
        hold = np.zeros((3, free.size)) if holding is None else self._stage_slopes(holding) / ADJUSTMENT.stage_m
        for widest_m in ADJUSTMENT.widest_m[len(ADJUSTMENT.widest_m) // 2 * near :] if len(columns) else ():
            _, matrix, gradient = self._linearise(rig, widest_m)
            gone, precisions = rig.steps_from(start), np.tile(_SIGMAS**-2, (len(rig), 1))
            if sparse:
                steady = ADJUSTMENT.steady_rad + widest_m / self._distances[:, None]
                precisions[:, TURN] += 1 / (steady**2 + (gone[:, TURN] ** 2).sum(1, keepdims=True))
            prior = np.diag(precisions.ravel()) + hold.T @ hold
            matrix, gradient = matrix + prior, gradient + prior @ gone.ravel()
            steps = np.zeros(free.shape)
            steps.flat[columns] = -np.linalg.solve(matrix[np.ix_(columns, columns)], gradient[columns])
            steps[:, DELAY] = np.clip(steps[:, DELAY], *np.multiply((-1, 1), ADJUSTMENT.longest_delay_step_s))
            rig = rig.stepped(steps)
        return rig

    def held(self, turned: TimedRig, before: TimedRig) -> TimedRig:
        """The turned rig, moved as a whole so that the stage is where most cameras had it before."""
        rays = self._sights / self._distances[:, None]
        moves = np.cross(turned.steps_from(before)[:, TURN], self._sights)
        across, shift = np.eye(3) - rays[:, None] * rays[..., None], np.zeros(3)
        for _ in range(_ROUNDS):
            dissent = np.linalg.norm(moves - across @ shift, axis=1) / (ADJUSTMENT.dissent_rad * self._distances)
            weights = 1 / (1 + dissent**2)
            shift = np.linalg.pinv(np.tensordot(weights, across, 1), _FLAT) @ (weights @ moves)
        return replace(turned, centres=turned.centres - shift)

    def _stage_slopes(self, cameras: NDArray[np.bool_]) -> Floats:
        """(3, cameras x PARAMETERS): how a point on the stage moves with these cameras' turns.

        People show little of a turn that all cameras make together, towards another place.
        """
        rays = (self._sights / self._distances[:, None])[cameras]
        slopes = np.zeros((3, len(cameras), PARAMETERS))
        slopes[:, cameras, TURN] = np.cross(np.eye(3), self._sights[cameras, None]).transpose(2, 0, 1)
        return np.linalg.pinv(len(rays) * np.eye(3) - rays.T @ rays, _FLAT) @ slopes.reshape(3, -1)

    def _seen_by(self, camera: int, offset: float) -> tuple[Outlines, People | None]:
        """Most rigs that are tried differ only in their aims, which leave this as it is."""

        def look() -> tuple[Outlines, People | None]:
            trace, times = self.traces[camera], self.instants - offset
            people = people_at(trace, times, self._distances[camera]) if self._has_keypoints else None
            return trace.outlines(times), people

        return _remembered(self._seen, (camera, offset), _KEPT_OFFSETS * len(self.traces), look)

    def _linearise(self, rig: TimedRig, widest_m: float | None) -> tuple[Residuals, Floats, Floats]:
        """The residuals, and unless `widest_m` is None the normal equations under a loss at least so wide."""
        seen = [self._seen_by(camera, offset) for camera, offset in enumerate(rig.offsets.tolist())]
        tangents = find_tangents([outlines for outlines, _ in seen], rig)
        bundles = find_bundles([people for _, people in seen if people], rig)
        linearised = geometry.tangents(tangents.cameras, tangents.frontiers, rig.centres, self._distances)
        gaps = linearised[:, 0]
        points, misses = bundles.meet(rig, max(widest_m or 0, 2 * ADJUSTMENT.outlier_sigmas * ADJUSTMENT.keypoint_m))
        bundle, camera = np.nonzero(bundles.weights > ADJUSTMENT.counted_weight)
        residuals = Residuals(
            np.concatenate([np.abs(gaps).repeat(2), misses[bundle, camera]]),
            np.concatenate([np.ones(2 * len(gaps)), bundles.weights[bundle, camera]]),
            np.concatenate([tangents.cameras.ravel(), camera]),
            np.concatenate([tangents.instants.repeat(2), bundles.instants[bundle]]),
            np.repeat([0, 1], [2 * len(gaps), len(bundle)]),
        )
        if widest_m is None:
            return residuals, np.zeros((0, 0)), np.zeros(0)
        noise_m = residuals.noise_m()
        scales_m = np.maximum(ADJUSTMENT.outlier_sigmas * noise_m, widest_m)
        precisions = min(1, ADJUSTMENT.independent_instants / len(self.instants)) / noise_m**2
        weights = precisions[0] / (1 + (gaps / scales_m[0]) ** 2)
        by_tangents = geometry.tangent_equations(tangents.cameras, linearised, weights, len(rig))
        weights = bundles.weights * ADJUSTMENT.keypoint_share * precisions[1] / (1 + (misses / scales_m[1]) ** 2)
        matrix, gradient = bundles.normal_equations(rig, points, weights)
        return residuals, matrix + by_tangents[0], gradient + by_tangents[1]


def _remembered(memory: dict[Key, Value], key: Key, most: int, make: Callable[[], Value]) -> Value:
    """`memory` keeps the `most` that were last asked for."""
    memory[key] = value = memory.pop(key) if key in memory else make()
    if len(memory) > most:
        del memory[next(iter(memory))]
    return value


def freedom(turning: NDArray[np.bool_], timing: NDArray[np.bool_], shifting: bool = False) -> NDArray[np.bool_]:
    """The parameters of the cameras that may turn, and be delayed."""
    free = np.zeros((len(turning), PARAMETERS), bool)
    free[turning, TURN], free[turning, SHIFT], free[timing, DELAY] = True, shifting, True
    return free


def instants_in(traces: Sequence[Trace], rig: TimedRig, span: Span = ALWAYS) -> Floats:
    """Times of one camera's pictures, on the common clock, at which most cameras see somebody."""
    index = min(range(len(rig)), key=lambda n: (abs(rig.offsets[n]), -traces[n].shows.sum(), *rig.centres[n]))
    times = traces[index].times + rig.offsets[index]
    times = times[(times >= span[0]) & (times <= span[1])]
    seen = np.sum([trace.taps(times - offset).valid for trace, offset in zip(traces, rig.offsets, strict=True)], 0)
    times = times[seen >= max(2, min(seen.max(initial=0), len(rig) * ADJUSTMENT.quorum))]
    return spread(times, ADJUSTMENT.instants)


def spread(times: Floats, most: int) -> Floats:
    return times[np.linspace(0, len(times) - 1, min(len(times), most)).round().astype(int)]
