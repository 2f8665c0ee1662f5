"""What a person carries, wears or leans on."""

import numpy as np
from numpy.typing import NDArray

from ...config.camera import Floats
from ...kernels.body.articulated import nearest_capsules
from ..reporting import capsules_at
from .detectors import Detector, KeypointDetector
from .options import THINGS


class Load:
    def __init__(self) -> None:
        self.share = 0.0
        """Of the hull, that has lately been things."""

    def find(self, detector: Detector, before: Floats | None, sure: NDArray[np.bool_]) -> Floats:
        """Balls (n, 4). The capsules that were `sure` a frame ago have not become things."""
        if isinstance(detector, KeypointDetector) or (before is not None and self.share < THINGS.least_share):
            return np.zeros((0, 4))
        things = detector.things(before).things
        if before is None or not sure.any():
            return things
        return things[nearest_capsules(things[:, :3], capsules_at(before)[sure])[2] > THINGS.clearance_m]

    def learn(self, detector: Detector, starting: bool) -> None:
        if starting:  # So that the next frame is looked at, with the heading known.
            self.share = THINGS.least_share
        elif detector.latest:
            self.share = max(detector.latest.thing_share, THINGS.memory * self.share)
