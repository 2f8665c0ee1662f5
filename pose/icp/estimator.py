"""The paper's loop: an initial pose from one silhouette, then tracking."""

import numpy as np

from ...config.camera import Floats
from ..fitting import fit_targets
from ..observation import Observation
from ..postures import shipped_postures
from ..recovering import CELL_M, Recovering, first_shape, misfit
from . import regions, tracking

# All chosen by trial.
_SPREAD_CELL_M = 0.06  # A view's spread is the number of such squares that the hull covers in it.
_VIEWS = 3  # The most spread out, which take turns.
_KNOWN_SHAPE_FRAMES = 30  # A shape that is known is held as firmly as after so many frames.
_FIRST_STEPS = 14  # Of the first fit to the surface.


class IcpEstimator(Recovering[tracking.Track]):
    _starts = 0

    def start(self, observation: Observation, shape: Floats | None) -> tracking.Track | None:
        """From the level view in which the body is most spread out, and on later tries from the next best."""
        cells, masses = observation.solid.cells(CELL_M)
        frames = 0 if shape is None else _KNOWN_SHAPE_FRAMES
        shape = first_shape(cells, observation.solid.volume_m3) if shape is None else shape
        cameras = [observation.rig.cameras[name] for name in observation.masks]
        cameras.sort(
            key=lambda camera: -len(np.unique(np.rint(cells @ camera.rotation[:2].T / _SPREAD_CELL_M) @ [1, 1000]))
        )
        camera, self._starts = cameras[self._starts % min(_VIEWS, len(cameras))], self._starts + 1
        labels = regions.label_voxels(camera, observation.masks[camera.name], cells, 1 + float(shape[0]))
        if labels is None:
            return None
        surface, tracks = tracking.split_voxels(observation.solid)[1], []
        for mixes, targets in regions.targets_from(labels, cells, masses):
            state = fit_targets(mixes, targets, shipped_postures(), shape).parameters
            state = tracking.fit_surface(state, surface, targets=None, frames=frames, steps=_FIRST_STEPS)
            tracks.append(tracking.Track(state, frames=frames))
        return min(tracks, key=lambda track: misfit(track, observation, cells))

    def advance(self, track: tracking.Track, observation: Observation, elapsed: float) -> None:
        tracking.advance(track, observation.solid, elapsed)
