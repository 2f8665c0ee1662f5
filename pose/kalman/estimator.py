"""The paper's loop: initialise, adjust the model with the filter, then track with it."""

from ...config.camera import Floats
from .. import body
from ..fitting import fit_targets
from ..observation import Observation
from ..postures import shipped_postures
from ..recovering import CELL_M, Recovering, first_shape
from .filter import BodyFilter
from .growing import locate_parts
from .options import FILTER


class KalmanEstimator(Recovering[BodyFilter]):
    def start(self, observation: Observation, shape: Floats | None) -> BodyFilter:
        cells, masses = observation.solid.cells(CELL_M)
        shape = first_shape(cells, observation.solid.volume_m3) if shape is None else shape
        targets = locate_parts(observation.solid, cells, masses, 1 + float(shape[0]))
        track = BodyFilter(fit_targets(body.POINT_MIXES, targets, shipped_postures(), shape).parameters)
        track.track(*observation.solid.cells(FILTER.cell_m), elapsed=1.0, iterations=FILTER.first_iterations)
        return track

    def advance(self, track: BodyFilter, observation: Observation, elapsed: float) -> None:
        track.track(*observation.solid.cells(FILTER.cell_m), elapsed)
