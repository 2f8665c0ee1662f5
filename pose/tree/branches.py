"""The pose tree (algorithm 2), and its pruning to the branches that may be limbs (algorithm 3, steps 1 to 3)."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ...config.camera import Floats
from ...kernels.solid import Solid, paths_to
from ..vectors import distances
from .proportions import ADULT_HULL_M3, ADULT_PATH_M

Path = NDArray[np.int32]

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
    standing_out: Floats
    """(n,): 1 for a tip with little of the body within 20 cm of it, falling to 0 for a bump."""
    scale: float
    """The person's size, where an adult's is 1."""


def build_tree(solid: Solid) -> Tree:
    """Algorithm 2, with steps weighted by their length, and rooted in the trunk.

    The paper starts at the topmost voxel. When that is a hand, which touches the head or the other hand,
    the loop is cut in the wrong place. From the trunk, loops are cut about where the limbs touch.
    """
    gaps = distances(solid.whole.centroid, solid.nodes)[0]
    near = np.argsort(gaps, kind="stable")[:24]
    root = int(near[np.argmin(gaps[near] - solid.depths(near))])
    return Tree(solid, root, *solid.paths_from(root))


def prune(tree: Tree) -> Tips:
    """Keeps the longest branches, carries each out to the hull's surface, and merges those that meet there.

    The paper drops every branch shorter than an arm. But an arm that lies against the body shows only its
    hand, so short branches stay, and their shape decides later.
    """
    leaves = np.argsort(-tree.branch, kind="stable")[:MAX_LEAVES]
    leaves = leaves[tree.branch[leaves] > MIN_BRANCH_M]
    points, reach = tree.solid.climb(tree.root, leaves)
    gaps = distances(points, np.concatenate([points, tree.solid.nodes[leaves]])).tolist()
    kept, ends = [], []
    free = np.argsort(-reach, kind="stable").tolist()
    while free and len(kept) < MAX_TIPS:
        gap = gaps[free[0]]
        kept.append(free[0])
        # Of the leaves that lead here, the one that lies closest shows the limb best.
        ends.append(min((gap[len(leaves) + tip], tip) for tip in free if gap[tip] < SAME_TIP_M)[1])
        free = [tip for tip in free if gap[tip] >= SAME_TIP_M]
    points, reach = points[kept], reach[kept]
    paths, forks = paths_to(tree.parent, leaves[ends])

    # Volume alone takes a heavy person for a tall one, and length alone a crouching one for a child.
    scale = (tree.solid.whole.volume_m3[0] / ADULT_HULL_M3) ** (1 / 6) * (reach[:2].sum() / ADULT_PATH_M) ** 0.5
    scale = max(float(scale), 0.3)
    radii = np.repeat(_BALLS_M * scale, len(points))
    fill = tree.solid.within(np.tile(points, (3, 1)), radii).volume_m3 / (4 / 3 * np.pi * radii**3)
    fill = fill.reshape(3, -1)
    standing_out = np.minimum(np.maximum((0.13 - fill[2]) / 0.06, 0), 1)
    return Tips(paths, points, reach, tree.distance[forks], distances(points, points), fill, standing_out, scale)
