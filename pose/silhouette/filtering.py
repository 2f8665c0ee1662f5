"""Bayesian filtering on the tree: the posterior is worked out level by level, and unlikely subtrees are skipped."""

import numpy as np
from numpy.typing import NDArray

from ...config.camera import Camera, Floats
from ...kernels.body.articulated import nearest_capsules
from .. import body
from .distance import SIDES, Observed
from .tree import SilhouetteTree, circles_of

_NOISE = (0.08, 0.04, 0.012)  # The likelihood's scale at each level. A cluster's members differ from its picture.
_KEPT = (12, 44, 60)  # The nodes of each level whose children, or whose future, are followed.
_STEP_M = 0.12  # The motion model's spread, for a visible joint.
_HIDDEN = 5.0  # Equation 9's m: a hidden limb's spread grows up to this many times.
_SURPRISE = 9.0  # The most that the motion model may cost, so that a lost person is found again.
_FOLLOWED = [name for name in body.POINTS if name != "pelvis"]
_CAPSULE_OF = [body.capsules_of(body.POINTS[name][0])[-1] for name in _FOLLOWED]
_TRUNK = body.capsules_of("pelvis", "spine", "chest")


def children_of(firsts: NDArray[np.intp], nodes: NDArray[np.intp]) -> NDArray[np.intp]:
    counts = firsts[nodes + 1] - firsts[nodes]
    return np.repeat(firsts[nodes] - (np.cumsum(counts) - counts), counts) + np.arange(counts.sum())


def relative_points(states: Floats) -> Floats:
    """(n, 3 x points): each point from the pelvis."""
    points = body.LINKAGE.pose(states)[0][:, body.FIRST_POINT :, :3]
    relative = points[:, [body.POINT_INDEX[name] for name in _FOLLOWED]] - points[:, [body.POINT_INDEX["pelvis"]]]
    return relative.reshape(len(states), -1)


class TreeFilter:
    def __init__(self, tree: SilhouetteTree, camera: Camera) -> None:
        self.tree, self._camera = tree, camera
        self._points = np.concatenate(
            [relative_points(part) for part in np.array_split(tree.states, 1 + len(tree.states) // 4000)]
        )
        self._last: tuple[Floats, Floats] | None = None  # The posterior's poses, and their costs.
        self._spreads = np.ones(len(_FOLLOWED))
        self._ancestors = [np.zeros(0, np.intp)] * 2

    def update(self, window: NDArray[np.uint8]) -> tuple[NDArray[np.intp], Floats]:
        """The likeliest leaves, best first, and their distances."""
        nodes = np.arange(len(self.tree.pictures[0]))
        for level, firsts in enumerate(self.tree.first_children):
            costs = Observed.of(window, SIDES[level]).distances(self.tree.pictures[level][nodes]) / _NOISE[level]
            # The prior, summed over a subtree, lies where it was.
            costs -= 1.5 * np.isin(nodes, self._ancestors[level])
            nodes = children_of(firsts, nodes[np.argsort(costs, kind="stable")[: _KEPT[level]]])
        distances = Observed.of(window, SIDES[2]).distances(self.tree.pictures[2][nodes])
        costs = distances / _NOISE[2] + self._prior_costs(self._points[nodes])
        best = np.argsort(costs, kind="stable")[: _KEPT[2]]
        self._last = self._points[nodes[best]], costs[best] - costs[best[0]]
        middles = np.searchsorted(self.tree.first_children[1], nodes[best[:10]], "right") - 1
        self._ancestors = [np.searchsorted(self.tree.first_children[0], middles, "right") - 1, middles]
        self._widen_hidden(self.tree.states[nodes[best[0]]])
        return nodes[best], distances[best]

    def try_every_pose(self, window: NDArray[np.uint8]) -> Floats:
        """What the tree saves us from."""
        observed = Observed.of(window, SIDES[2])
        chunks = range(0, len(self._points), 2000)
        distances = np.concatenate(
            [observed.distances(self.tree.pictures[2][first : first + 2000]) for first in chunks]
        )
        return distances / _NOISE[2] + self._prior_costs(self._points)

    def _prior_costs(self, points: Floats) -> Floats:
        """Equation 8, from each pose of the last posterior."""
        if self._last is None:
            return np.zeros(len(points))
        scales = np.repeat(1 / (_STEP_M * self._spreads), 3).astype(np.float32)
        now, before = points * scales, self._last[0] * scales
        squares = (now * now).sum(1) - 2 * (now @ before.T - 0.5 * (before * before).sum(1) - 2 * self._last[1]).max(1)
        return np.minimum(squares / 4, _SURPRISE)

    def _widen_hidden(self, state: Floats) -> None:
        circles = circles_of(state[None], self._camera)[0]
        flat = np.concatenate([circles[..., :2], 0 * circles[..., :1], circles[..., 2:]], axis=-1)
        hidden = nearest_capsules(flat[_CAPSULE_OF, :, :3].mean(1), flat[_TRUNK])[2] < 0
        hidden &= ~np.isin(_CAPSULE_OF, _TRUNK)
        self._spreads = np.where(hidden, np.minimum(self._spreads * 1.2, _HIDDEN), 1.0)
