"""The paper's loop: an initial pose from one silhouette, then tracking."""

import numpy as np

from ...config.camera import Floats
from ..fitting import fit_targets
from ..observation import Observation
from ..postures import shipped_postures
from ..recovering import Recovering, first_shape, misfit
from . import regions, tracking


class IcpEstimator(Recovering[tracking.Track]):
    _starts = 0

    def start(self, observation: Observation, shape: Floats | None) -> tracking.Track | None:
        """From the level view in which the body is most spread out, and on later tries from the next best."""
        cells, masses = observation.solid.cells(0.05)
        known = shape is not None
        shape = first_shape(cells, observation.solid.volume_m3) if shape is None else shape
        cameras = [observation.rig.cameras[name] for name in observation.masks]
        cameras.sort(key=lambda camera: -len(np.unique(np.rint(cells @ camera.rotation[:2].T / 0.06) @ [1, 1000])))
        camera, self._starts = cameras[self._starts % min(3, len(cameras))], self._starts + 1
        labels = regions.label_voxels(camera, observation.masks[camera.name], cells, 1 + float(shape[0]))
        if labels is None:
            return None
        surface, tracks = tracking.split_voxels(observation.solid)[1], []
        for mixes, targets in regions.targets_from(labels, cells, masses):
            state = fit_targets(mixes, targets, shipped_postures(), shape).parameters
            tracks.append(tracking.Track(tracking.fit_surface(state, surface, None, 30 * known, 14), frames=30 * known))
        return min(tracks, key=lambda track: misfit(track, observation, cells))

    def advance(self, track: tracking.Track, observation: Observation, elapsed: float) -> None:
        tracking.advance(track, observation.solid, elapsed)
