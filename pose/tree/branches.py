"""The pose tree (algorithm 2), and its pruning to the branches that may be limbs (algorithm 3, steps 1 to 3)."""

import math
from dataclasses import dataclass

from ...kernels.body.solid import Paths, Probe, Solid, Vector
from .proportions import ADULT_HULL_M3, ADULT_PATH_M

Path = list[int]

# All chosen by trial.
ROOT_CANDIDATES = 24  # The nodes nearest to the centroid, among which the root is the best of near and deep.
MAX_LEAVES = 24  # The longest branches that are carried out to the surface...
MAX_TIPS = 12  # ...and the tips that are kept of them.
MIN_BRANCH_M = 0.03
SAME_TIP_M = 0.08  # Branches that end nearer to each other are merged.
MIN_SCALE = 0.3  # Of a person, over an adult.
_BALLS_M = (0.06, 0.12, 0.20)  # The radii of a tip's `fill`. The ranges in costs.py are for these.
_SLENDER_FILL, _BUMP_FILL = 0.07, 0.13  # Of the largest ball, where `standing_out` is 1 and 0.
_FILL_RAMP = 0.06  # From the one to the other.


@dataclass(slots=True)
class Tree:
    """The shortest paths through a skeleton from its root."""

    solid: Solid
    probe: Probe
    root: Vector
    root_node: int
    paths: Paths
    distance: list[float]
    """Each node's, from the root."""


@dataclass(slots=True, eq=False)
class Tip:
    """A place where the body ends. Its lengths are an adult's: they are divided by the person's scale."""

    index: int
    point: Vector
    """On the hull's surface, in the world."""
    path: Path
    """The nodes from the root to its leaf."""
    reach: float
    """Its distance from the root, through the hull."""
    common: list[int]
    """For each tip, the number of nodes that their paths have in common..."""
    shared: list[float]
    """...and the length of those. Its own entry is its path's."""
    apart: list[float]
    """The straight distance to each tip."""
    fill: list[float]
    """The share of a ball of 6, 12 and 20 cm around it that the body fills."""
    standing_out: float
    """1 if little of the body is within 20 cm of it, falling to 0 for a bump."""


def build_tree(solid: Solid) -> Tree:
    """Algorithm 2, with steps weighted by their length, and rooted in the trunk.

    The paper starts at the topmost voxel. When that is a hand, which touches the head or the other hand,
    the loop is cut in the wrong place. From the trunk, loops are cut about where the limbs touch.
    """
    probe = solid.probe
    _, root = min(probe.nearest_nodes(solid.centroid, ROOT_CANDIDATES), key=lambda near: near[0] - probe.depth(near[1]))
    paths = probe.paths_from(root)
    return Tree(solid, probe, probe.node(root), root, paths, paths.distances)


def prune(tree: Tree) -> tuple[list[Tip], float]:
    """Keeps the longest branches, carries each out to the hull's surface, and merges those that meet there.

    Returns the tips, farthest from the root first, and the person's scale, where an adult's is 1.

    The paper drops every branch shorter than an arm. But an arm that lies against the body shows only its
    hand, so short branches stay, and their shape decides later.
    """
    probe, distance = tree.probe, tree.distance
    leaves = [leaf for length, leaf in tree.paths.branches()[:MAX_LEAVES] if length > MIN_BRANCH_M]
    ends = zip(probe.geodesic_extrema(tree.root_node, leaves), enumerate(leaves), strict=True)
    points, reaches, nearest = list[Vector](), list[float](), list[tuple[float, int, int]]()
    for (end, reach), (rank, leaf) in sorted(ends, key=lambda end: -end[0][1]):
        for index, point in enumerate(points):
            if point.distance(end) < SAME_TIP_M:
                # Of the leaves that lead here, the one that lies closest shows the limb best.
                nearest[index] = min(nearest[index], (point.distance(probe.node(leaf)), rank, leaf))
                break
        else:
            if len(points) < MAX_TIPS:
                points.append(end)
                reaches.append(reach)
                nearest.append((end.distance(probe.node(leaf)), rank, leaf))
    kept = [leaf for _, _, leaf in nearest]

    # Volume alone takes a heavy person for a tall one, and length alone a crouching one for a child.
    by_volume, by_length = tree.solid.volume_m3 / ADULT_HULL_M3, sum(reaches[:2]) / ADULT_PATH_M
    scale = max(by_volume ** (1 / 6) * by_length**0.5, MIN_SCALE)
    balls = [(radius * scale, 4 / 3 * math.pi * (radius * scale) ** 3) for radius in _BALLS_M]
    tips, scaled = [], [point / scale for point in points]
    for point, reach, path, common in zip(points, reaches, *tree.paths.to(kept), strict=True):
        shared = [distance[path[count - 1]] / scale for count in common]
        apart = list(map(scaled[len(tips)].distance, scaled))
        fill = [probe.volume_within(point, radius) / whole for radius, whole in balls]
        large = fill[2]
        standing_out = (
            1.0 if large < _SLENDER_FILL else 0.0 if large > _BUMP_FILL else (_BUMP_FILL - large) / _FILL_RAMP
        )
        tips.append(Tip(len(tips), point, path, reach / scale, common, shared, apart, fill, standing_out))
    return tips, scale
