"""The pose tree (algorithm 2), and its pruning to the branches that may be limbs (algorithm 3, steps 1 to 3)."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ...config.camera import Floats
from ...kernels.solid import Solid
from ..vectors import distances
from .proportions import ADULT_HULL_M3, ADULT_PATH_M

Path = NDArray[np.intp]

MAX_LEAVES = 24
MAX_TIPS = 12
MIN_BRANCH_M = 0.03
SAME_TIP_M = 0.08
_BALLS_M = np.array([0.06, 0.12, 0.20])


@dataclass(frozen=True)
class Tree:
    """The shortest paths through a skeleton from its root."""

    solid: Solid
    root: int
    parent: NDArray[np.int32]
    distance: Floats
    branch: Floats
    """For a leaf, the length back to where a longer branch goes on; else 0."""


@dataclass(frozen=True)
class Tips:
    """The n places where the body ends, farthest from the root first."""

    paths: list[Path]
    """The nodes from the root to each tip's leaf."""
    points: Floats
    """(n, 3): on the hull's surface."""
    reach: Floats
    """(n,): the distance from the root, through the hull."""
    shared: Floats
    """(n, n): the length of path that two tips have in common. The diagonal is each one's own length."""
    apart: Floats
    """(n, n): the straight distance between two tips."""
    fill: Floats
    """(3, n): the share of a ball of 6, 12 and 20 cm around each tip that the body fills."""
    scale: float
    """The person's size, where an adult's is 1."""


def build_tree(solid: Solid) -> Tree:
    """Algorithm 2, with steps weighted by their length, and rooted in the trunk.

    The paper starts at the topmost voxel. When that is a hand, which touches the head or the other hand,
    the loop is cut in the wrong place. From the trunk, loops are cut about where the limbs touch.
    """
    root = int(np.argmin(distances(solid.whole.centroid, solid.nodes)[0] - solid.depths))
    return Tree(solid, root, *solid.paths_from(root))


def prune(tree: Tree) -> Tips:
    """Keeps the longest branches, carries each out to the hull's surface, and merges those that meet there.

    The paper drops every branch shorter than an arm. But an arm that lies against the body shows only its
    hand, so short branches stay, and their shape decides later.
    """
    leaves = np.argsort(-tree.branch, kind="stable")[:MAX_LEAVES]
    leaves = leaves[tree.branch[leaves] > MIN_BRANCH_M]
    points, reach = tree.solid.climb(tree.root, leaves)
    near = distances(points, points) < SAME_TIP_M
    kept: list[int] = []
    free = np.ones(len(leaves), bool)
    for tip in np.argsort(-reach, kind="stable").tolist():
        if free[tip] and len(kept) < MAX_TIPS:
            kept.append(tip)
            # Of the leaves that lead here, the one that lies closest shows the limb best.
            group = np.flatnonzero(near[tip] & free)
            gaps = distances(points[tip : tip + 1], tree.solid.nodes[leaves[group]])[0]
            leaves[tip] = leaves[group[np.argmin(gaps)]]
            free[group] = False
    points, reach = points[kept], reach[kept]

    parents = tree.parent.tolist()
    paths = [_path_to(leaf, parents) for leaf in leaves[kept].tolist()]
    on_path = np.zeros((len(paths), len(parents)))
    for row, path in zip(on_path, paths, strict=True):
        row[path[1:]] = 1
    shared = on_path * (tree.distance - tree.distance[tree.parent]) @ on_path.T

    # Volume alone takes a heavy person for a tall one, and length alone a crouching one for a child.
    scale = (tree.solid.whole.volume_m3[0] / ADULT_HULL_M3) ** (1 / 6) * (reach[:2].sum() / ADULT_PATH_M) ** 0.5
    scale = max(float(scale), 0.3)
    radii = np.repeat(_BALLS_M * scale, len(points))
    fill = tree.solid.within(np.tile(points, (3, 1)), radii).volume_m3 / (4 / 3 * np.pi * radii**3)
    return Tips(paths, points, reach, shared, distances(points, points), fill.reshape(3, -1), scale)


def _path_to(node: int, parents: list[int]) -> Path:
    path = []
    while node >= 0:
        path.append(node)
        node = parents[node]
    return np.array(path[::-1], np.intp)
