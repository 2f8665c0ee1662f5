"""The paper's loop: an initial pose from one silhouette, then tracking."""

import numpy as np

from ...config.camera import Floats
from ..fitting import fit_targets
from ..postures import shipped_postures
from ..recovering import Recovering, first_shape, misfit
from ..sight import Sight
from . import regions, tracking


class IcpEstimator(Recovering[tracking.Track]):
    _starts = 0

    def start(self, sight: Sight, shape: Floats | None) -> tracking.Track | None:
        """From the level view in which the body is most spread out, and on later tries from the next best."""
        cells, masses = sight.solid.cells(0.05)
        known = shape is not None
        shape = first_shape(cells, sight.solid.volume_m3) if shape is None else shape
        cameras = [sight.rig.cameras[name] for name in sight.masks]
        cameras.sort(key=lambda camera: -len(np.unique(np.rint(cells @ camera.rotation[:2].T / 0.06) @ [1, 1000])))
        camera, self._starts = cameras[self._starts % min(3, len(cameras))], self._starts + 1
        labels = regions.label_voxels(camera, sight.masks[camera.name], cells, 1 + float(shape[0]))
        if labels is None:
            return None
        surface, tracks = tracking.split_voxels(sight.solid)[1], []
        for mixes, targets in regions.targets_from(labels, cells, masses):
            state = fit_targets(mixes, targets, shipped_postures(), shape).parameters
            tracks.append(tracking.Track(tracking.fit_surface(state, surface, None, 30 * known, 14), frames=30 * known))
        return min(tracks, key=lambda track: misfit(track, sight, cells))

    def advance(self, track: tracking.Track, sight: Sight, elapsed: float) -> None:
        tracking.advance(track, sight.solid, elapsed)
