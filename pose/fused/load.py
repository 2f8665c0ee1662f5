"""What a person carries, wears or leans on."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from ...config.camera import Floats
from ...kernels.body.articulated import capsule_gaps, nearest_capsules
from ..reporting import capsules_at
from .detectors import Detector, KeypointDetector
from .motion import Prediction
from .options import THINGS

_NOTHING = np.zeros((0, 4))


class Load:
    """Between the classifier's looks, each thing goes with the nearest place on the body."""

    def __init__(self) -> None:
        self.share = 0.0
        """Of the hull, that has lately been things."""
        self._things, self._unseen = _NOTHING, 0

    def find(
        self, detector: Detector, prediction: Prediction | None, sure: Callable[[], NDArray[np.bool_]], may_look: bool
    ) -> Floats:
        """Balls (n, 4). The capsules that were `sure` a frame ago have not become things."""
        if isinstance(detector, KeypointDetector) or (prediction and self.share < THINGS.least_share):
            self._things = _NOTHING
        elif not prediction:
            self._things = detector.things(None).things
        elif may_look and self._unseen + 1 >= THINGS.every:
            self._things = _clear_of(detector.things(prediction.expected).things, prediction.before, sure())
        elif len(self._things):
            self._things = _carried(self._things, prediction.before, prediction.expected)
        return self._things

    def learn(self, detector: Detector, starting: bool) -> None:
        self._unseen += 1
        if starting:  # So that the next frame is looked at, with the heading known.
            self.share, self._unseen = THINGS.least_share, THINGS.every
        elif detector.latest:
            followed = self.share >= THINGS.least_share
            self.share = max(detector.latest.thing_share, THINGS.memory ** min(self._unseen, THINGS.every) * self.share)
            if detector.saw_things or not followed:
                self._unseen = 0 if followed else THINGS.every


def _clear_of(things: Floats, state: Floats, sure: NDArray[np.bool_]) -> Floats:
    if not sure.any():
        return things
    return things[capsule_gaps(things, capsules_at(state)[sure]) > THINGS.clearance_m]


def _carried(things: Floats, before: Floats, after: Floats) -> Floats:
    capsules = capsules_at(before)
    nearest, along, _ = nearest_capsules(things[:, :3], capsules)
    steps = ((capsules_at(after) - capsules) * (1, 1, 1, 0))[nearest]
    return things + steps[:, 0] + along[:, None] * (steps[:, 1] - steps[:, 0])
