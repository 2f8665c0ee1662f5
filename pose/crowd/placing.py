"""Slides people's last bodies over the floor until together they explain the silhouettes.

Where people hide each other, the hull is mostly phantom and says little of who stands where. The silhouettes still do:
a body gains by silhouette that nobody else explains, and loses by background.
"""

from collections.abc import Sequence

import numpy as np

from ...config.camera import Floats
from ...kernels.body.crowd import Floor
from ...kernels.hull.views import Scene
from .options import PLACING

_GRID = np.c_[np.indices((PLACING.grid,) * 2).reshape(2, -1).T / (PLACING.grid // 2) - 1, np.zeros(PLACING.grid**2)]
_ON_PLANE = np.array([1, 1j, 0])  # A place on the floor is a complex number here, since `abs` is its length.


def moved(capsules: Floats, step: Floats) -> Floats:
    return capsules + np.array([*step.tolist(), 0], np.float32)


class Placing:
    """One frame's silhouettes, and the bodies (capsules, 2, 4) that stand before them."""

    def __init__(self, scene: Scene, hidden: Scene | None, bodies: Sequence[Floats]) -> None:
        self._floor = Floor(scene, hidden, PLACING.cells, PLACING.margin_m, PLACING.background_cost)
        self._bodies = bodies
        for body in bodies:
            self._floor.add(body)

    def place(self, count: int, reach_m: float) -> Floats:
        """Moves the first `count` bodies, each in turn, by up to about `reach_m`. Returns their steps (count, 3)."""
        steps = np.zeros((count, 3))
        starts = np.array([complex(*self._floor.middle(index)) for index in range(count)])
        for share in PLACING.rounds:
            tried = _GRID * reach_m * share
            flat = tried @ _ON_PLANE
            for index in range(count):
                gone = steps @ _ON_PLANE
                gaps = np.abs(np.subtract.outer(starts + gone - starts[index], gone[index] + flat))
                gaps[index] = np.inf
                crowding = np.maximum(1 - gaps / PLACING.apart_m, 0).sum(0)  # Two people do not stand in one place.
                costs = (
                    PLACING.crowding_cost * crowding + PLACING.step_cost * np.abs((gone[index] + flat) / reach_m) ** 2
                )
                best = (self._floor.scores(index, tried) - costs).argmax()
                if flat[best]:
                    steps[index] += tried[best]
                    self._floor.move(index, moved(self._bodies[index], steps[index]))
        return steps

    def own_share(self, index: int) -> float:
        """Of the silhouette of one of the bodies, what no other explains, in the view where that is second most."""
        return min(sorted(self._floor.own_shares(index))[-2:])

    def newcomers_share(self, body: Floats) -> float:
        """The same for another body."""
        share = self.own_share(self._floor.add(body))
        self._floor.remove_last()
        return share
