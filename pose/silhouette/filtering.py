"""Bayesian filtering on the tree: the posterior is worked out level by level, and unlikely subtrees are skipped."""

import numpy as np
from numpy.typing import NDArray

from ...config.camera import Camera, Floats
from ...kernels.body.articulated import nearest_capsules
from .. import body
from .distance import SIDES, Observed
from .options import FILTER
from .tree import BATCH, POSING_BATCH, SilhouetteTree, circles_of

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
            [relative_points(part) for part in np.array_split(tree.states, 1 + len(tree.states) // POSING_BATCH)]
        )
        self._last: tuple[Floats, Floats] | None = None  # The posterior's poses, and their costs.
        self._spreads = np.ones(len(_FOLLOWED))
        self._ancestors = [np.zeros(0, np.intp)] * 2

    def update(self, window: NDArray[np.uint8]) -> tuple[NDArray[np.intp], Floats]:
        """The likeliest leaves, best first, and their distances."""
        nodes = np.arange(len(self.tree.pictures[0]))
        for level, firsts in enumerate(self.tree.first_children):
            costs = Observed.of(window, SIDES[level]).distances(self.tree.pictures[level][nodes]) / FILTER.noise[level]
            # The prior, summed over a subtree, lies where it was.
            costs -= FILTER.ancestor_bonus * np.isin(nodes, self._ancestors[level])
            nodes = children_of(firsts, nodes[np.argsort(costs, kind="stable")[: FILTER.kept[level]]])
        distances = Observed.of(window, SIDES[2]).distances(self.tree.pictures[2][nodes])
        costs = distances / FILTER.noise[2] + self._prior_costs(self._points[nodes])
        best = np.argsort(costs, kind="stable")[: FILTER.kept[2]]
        self._last = self._points[nodes[best]], costs[best] - costs[best[0]]
        middles = np.searchsorted(self.tree.first_children[1], nodes[best[: FILTER.favoured_leaves]], "right") - 1
        self._ancestors = [np.searchsorted(self.tree.first_children[0], middles, "right") - 1, middles]
        self._widen_occluded(self.tree.states[nodes[best[0]]])
        return nodes[best], distances[best]

    def try_every_pose(self, window: NDArray[np.uint8]) -> Floats:
        """What the tree saves us from."""
        observed = Observed.of(window, SIDES[2])
        chunks = range(0, len(self._points), BATCH)
        distances = np.concatenate(
            [observed.distances(self.tree.pictures[2][first : first + BATCH]) for first in chunks]
        )
        return distances / FILTER.noise[2] + self._prior_costs(self._points)

    def _prior_costs(self, points: Floats) -> Floats:
        """Equation 8, from each pose of the last posterior."""
        if self._last is None:
            return np.zeros(len(points))
        scales = np.repeat(1 / (FILTER.step_m * self._spreads), 3).astype(np.float32)
        now, before = points * scales, self._last[0] * scales
        squares = (now * now).sum(1) - 2 * (now @ before.T - 0.5 * (before * before).sum(1) - 2 * self._last[1]).max(1)
        return np.minimum(squares / 4, FILTER.largest_prior_cost)

    def _widen_occluded(self, state: Floats) -> None:
        circles = circles_of(state[None], self._camera)[0]
        flat = np.concatenate([circles[..., :2], 0 * circles[..., :1], circles[..., 2:]], axis=-1)
        occluded = nearest_capsules(flat[_CAPSULE_OF, :, :3].mean(1), flat[_TRUNK])[2] < 0
        occluded &= ~np.isin(_CAPSULE_OF, _TRUNK)
        widened = np.minimum(self._spreads * FILTER.occluded_growth, FILTER.occluded_spread)
        self._spreads = np.where(occluded, widened, 1.0)
