"""Bundle adjustment of the cameras' aims and delays, on tangents and keypoints together."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...config.camera import Floats
from .bundles import find_bundles
from .options import ADJUSTMENT
from .rig import DELAY, PARAMETERS, SHIFT, TURN, TimedRig
from .tangents import find_tangents, stage_of
from .traces import Trace

_LEAST_NOISE_M = np.array([ADJUSTMENT.tangent_m, ADJUSTMENT.keypoint_m])
_SIGMAS = np.array([ADJUSTMENT.turn_rad] * 3 + [ADJUSTMENT.shift_m] * 3 + [ADJUSTMENT.delay_s])
_SIGMA_OVER_MEDIAN = (
    1.48,
    1.1,
)  # Of a normal error's size in one dimension; and in two, less the fitted point's share.
_NEAREST_M = 0.5  # That a camera is taken to be from the stage.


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

    def medians_m(self, cameras: int) -> Floats:
        """(2, cameras): of each kind; NaN where there is none."""
        chosen = [[self.metres[(self.kinds == k) & (self.cameras == c)] for c in range(cameras)] for k in (0, 1)]
        return np.array([[np.median(own) if len(own) else np.nan for own in row] for row in chosen])


class Evidence:
    """The cameras' traces, at some instants on the common clock."""

    def __init__(self, traces: Sequence[Trace], rig: TimedRig, instants: Floats) -> None:
        self.traces, self.instants = traces, instants
        self._distances = np.maximum(np.linalg.norm(rig.centres - stage_of(traces, rig), axis=1), _NEAREST_M)

    def residuals(self, rig: TimedRig) -> Residuals:
        return self._linearise(rig, None)[0]

    def costs(self, rig: TimedRig, noise_m: Floats) -> Floats:
        return self.residuals(rig).costs(noise_m, (len(self.instants), len(rig)))

    def adjust(self, start: TimedRig, free: NDArray[np.bool_], sparse: bool = False, near: bool = False) -> TimedRig:
        """Changes the `free` (cameras, PARAMETERS). If `sparse`, it turns as few cameras as will do."""
        rig, columns = start, np.flatnonzero(free)
        for widest_m in ADJUSTMENT.widest_m[len(ADJUSTMENT.widest_m) // 2 * near :] if len(columns) else ():
            _, matrix, gradient = self._linearise(rig, widest_m)
            gone, precisions = rig.steps_from(start), np.tile(_SIGMAS**-2, (len(rig), 1))
            if sparse:
                steady = ADJUSTMENT.steady_rad + widest_m / self._distances[:, None]
                precisions[:, TURN] += 1 / (steady**2 + (gone[:, TURN] ** 2).sum(1, keepdims=True))
            matrix, gradient = matrix + np.diag(precisions.ravel()), gradient + (precisions * gone).ravel()
            steps = np.zeros(free.shape)
            steps.flat[columns] = -np.linalg.solve(matrix[np.ix_(columns, columns)], gradient[columns])
            steps[:, DELAY] = np.clip(steps[:, DELAY], *np.multiply((-1, 1), ADJUSTMENT.longest_delay_step_s))
            rig = rig.stepped(steps)
        return rig

    def _linearise(self, rig: TimedRig, widest_m: float | None) -> tuple[Residuals, Floats, Floats]:
        """The residuals, and unless `widest_m` is None the normal equations under a loss at least so wide."""
        tangents = find_tangents(self.traces, rig, self.instants)
        bundles = find_bundles(self.traces, rig, self.instants, self._distances)
        gaps, slopes = tangents.linearised(rig, self._distances)
        points, misses = bundles.meet(rig, max(widest_m or 0, 2 * ADJUSTMENT.outlier_sigmas * ADJUSTMENT.keypoint_m))
        bundle, camera = np.nonzero(bundles.weights > ADJUSTMENT.counted_weight)
        residuals = Residuals(
            np.r_[np.abs(gaps).repeat(2), misses[bundle, camera]],
            np.r_[np.ones(2 * len(gaps)), bundles.weights[bundle, camera]],
            np.r_[tangents.cameras.ravel(), camera],
            np.r_[tangents.instants.repeat(2), bundles.instants[bundle]],
            np.repeat([0, 1], [2 * len(gaps), len(bundle)]),
        )
        size = len(rig) * PARAMETERS
        if widest_m is None:
            return residuals, np.zeros((0, 0)), np.zeros(0)
        noise_m = residuals.noise_m()
        scales_m = np.maximum(ADJUSTMENT.outlier_sigmas * noise_m, widest_m)
        precisions = min(1, ADJUSTMENT.independent_instants / len(self.instants)) / noise_m**2
        rows = np.zeros((len(gaps), len(rig), PARAMETERS))
        rows[np.arange(len(gaps))[:, None], tangents.cameras] = slopes
        rows = rows.reshape(-1, size)
        weighted = rows.T * precisions[0] / (1 + (gaps / scales_m[0]) ** 2)
        weights = bundles.weights * ADJUSTMENT.keypoint_share * precisions[1] / (1 + (misses / scales_m[1]) ** 2)
        matrix, gradient = bundles.normal_equations(rig, points, weights)
        return residuals, matrix + weighted @ rows, gradient + weighted @ gaps


def freedom(turning: NDArray[np.bool_], timing: NDArray[np.bool_], shifting: bool = False) -> NDArray[np.bool_]:
    """The parameters of the cameras that may turn, and be delayed."""
    free = np.zeros((len(turning), PARAMETERS), bool)
    free[turning, TURN], free[turning, SHIFT], free[timing, DELAY] = True, shifting, True
    return free


def instants_in(traces: Sequence[Trace], rig: TimedRig, span: tuple[float, float] = (-np.inf, np.inf)) -> Floats:
    """Times of one camera's pictures, on the common clock, at which most cameras see somebody."""
    index = min(range(len(rig)), key=lambda n: (abs(rig.offsets[n]), -traces[n].shows.sum(), *rig.centres[n]))
    times = traces[index].times + rig.offsets[index]
    times = times[(times >= span[0]) & (times <= span[1])]
    seen = np.sum([trace.taps(times - offset).valid for trace, offset in zip(traces, rig.offsets, strict=True)], 0)
    times = times[seen >= max(2, min(seen.max(initial=0), len(rig) * ADJUSTMENT.quorum))]
    return times[np.linspace(0, len(times) - 1, min(len(times), ADJUSTMENT.instants)).round().astype(int)]
