"""Algorithm 3: which tips are the head, the feet and the hands.

Every choice of tips gets a cost, the negative log of its odds. The ranges below, in metres for an adult,
hold nineteen in twenty true extremities of five body shapes in the CMU database's dances, walks and climbs.
"""

from dataclasses import dataclass

import numpy as np

from ...config.camera import Floats
from ..vectors import distances, unit
from . import proportions as ideal
from .branches import Tips, Tree
from .memory import FEET, HANDS, HEAD

_HIDDEN_FOOT = 3.0  # The cost of believing that an extremity shows no tip at all.
_HIDDEN_HAND = 2.0
_STILL_HIDDEN_HAND = 0.7  # A bump that shows for one frame is seldom the hand.
_FOLLOWING = 3.0  # What a tip gains from being where the last frame's was.
_STANDING_OUT = 2.0  # What it gains from ending a slender limb.
_RANK_WEIGHT = 0.4  # The origin rank is low in good frames too, whenever the arms hang close.
_SAME_POINT_M = 0.13


@dataclass(frozen=True)
class Choice:
    """Indices into the tips. A pair is in no particular order, and lacks a limb that is hidden."""

    head: int
    feet: list[int]
    hands: list[int]
    confidence: float
    """The share of the odds that goes to choices which put the extremities in the same places."""


def outside(value: Floats, low: float, high: float, tolerance: float) -> Floats:
    """0 within a range, 0.5 at one tolerance from it, and growing linearly farther out."""
    excess = (value - np.minimum(np.maximum(value, low), high)) * (1.118 / tolerance)
    return np.hypot(excess, 1) - 1


def find_extremities(tree: Tree, tips: Tips, nearness: Floats, hand_was_hidden: bool = False) -> Choice | None:
    """Picks the head and feet together, then the hands. None if nothing looks like a head."""
    count = len(tips.points)
    lesser = _lesser_tip_costs(tips) - _STANDING_OUT * tips.standing_out
    head_costs = _head_costs(tips) - _FOLLOWING * nearness[HEAD]
    foot_costs = _foot_costs(tree, tips) + lesser
    costs = head_costs[:, None, None] + _pair_costs(foot_costs, nearness[FEET], _HIDDEN_FOOT)
    costs[:, :count, :count] += _leg_pair_costs(tips)
    head_and_foot = _head_and_foot_costs(tips)
    costs[:, :count, :] += head_and_foot[:, :, None]
    costs[:, :, :count] += head_and_foot[:, None, :]
    head, *feet = (int(index) for index in np.unravel_index(np.argmin(costs), costs.shape))
    if head_costs[head] > 5:
        return None
    same = np.zeros((count + 1, count + 1), bool)
    same[:count, :count], same[count, count] = tips.apart < _SAME_POINT_M * tips.scale, True
    odds = np.exp(costs.min() - costs)
    confidence = odds[same[head, :count]][:, _same_pair(same, feet)].sum() / odds.sum()
    feet = [foot for foot in feet if foot < count]
    if not feet:
        return Choice(head, [], [], 0.0)

    hand_costs, arm_pair_costs = _arm_costs(tree, tips, head, feet)
    hidden = _STILL_HIDDEN_HAND if hand_was_hidden else _HIDDEN_HAND
    # A bump that was taken for a hand once would be followed for good, so bumps gain less by it.
    costs = _pair_costs(hand_costs + lesser, nearness[HANDS] * (0.5 + 0.5 * tips.standing_out), hidden)
    costs[:count, :count] += arm_pair_costs - _RANK_WEIGHT * np.log(origin_rank(tips, head, feet) / 0.1 + 0.1)
    hands = [int(index) for index in np.unravel_index(np.argmin(costs), costs.shape)]
    odds = np.exp(costs.min() - costs)
    confidence *= odds[_same_pair(same, hands)].sum() / odds.sum()
    return Choice(head, feet, [hand for hand in hands if hand < count], float(confidence))


def origin_rank(tips: Tips, head: int, feet: list[int]) -> Floats:
    """(n, n): equations 1 to 4 for each pair of tips as hands, the origin being where the higher arm forks off.

    Lengths are shares of the longest path, so the rank does not depend on the voxel size, and the second
    factor of equation 2 takes the torso's ideal length. Two forks a few voxels apart are one junction, so
    the degree term uses their distance: it is the paper's value for degree 3 once they are a neck apart.
    """
    own = tips.reach
    between = own[:, None] + own - 2 * tips.shared
    between = np.maximum(between / max(between.max(), 1e-6), 1e-6)

    def ratio(ideal_length: float, found: Floats) -> Floats:
        return np.minimum(ideal_length, np.maximum(found, 1e-6)) / np.maximum(ideal_length, found)

    down = between[head]  # Distances from the head; a fork's follows from the three distances around it.
    pelvis = (down[feet[0]] + down[feet[-1]] - between[feet[0], feet[-1]]) / 2
    fork = (down + down[feet[0]] - between[feet[0]]) / 2
    origin, gap = np.minimum(fork[:, None], fork), np.abs(fork[:, None] - fork)
    legs = ratio(ideal.TORSO, pelvis - origin) ** 2
    for foot in (feet[0], feet[-1]):
        legs *= ratio(ideal.TORSO + ideal.LEG, down[foot] - origin)
    arms = ratio(ideal.ARM, down[:, None] - origin) * ratio(ideal.ARM, down - origin) / (1 + gap / ideal.ARM)
    return legs * arms * ratio(ideal.HEAD, origin) * np.exp(-(np.minimum(gap / ideal.HEAD, 1) ** 2) / 3)


def _pair_costs(single: Floats, nearness: Floats, hidden: float) -> Floats:
    """(n + 1, n + 1): the cost of two tips as the left and right of a pair. Index n stands for a hidden limb."""
    sides = np.full((2, len(single) + 1), hidden)
    sides[:, :-1] = single - _FOLLOWING * nearness
    costs = sides[0, :, None] + sides[1]
    costs.flat[: -1 : len(costs) + 1] = np.inf
    return costs


def _same_pair(same: Floats, pair: list[int]) -> Floats:
    either = same[pair[0]][:, None] & same[pair[1]]
    return either | either.T


def _lesser_tip_costs(tips: Tips) -> Floats:
    """A heel, a thumb or a bump on a forearm has a farther tip close by, on the same branch."""
    own = tips.shared.diagonal()[:, None]
    beside = (tips.apart < 0.3 * tips.scale) & (tips.shared > np.maximum(own - 0.25 * tips.scale, 0.5 * own))
    farther = (tips.reach - tips.reach[:, None]) / (0.05 * tips.scale)
    slimmer = (tips.fill[1][:, None] - tips.fill[1]) / 0.04
    return np.minimum(((farther + slimmer) * beside).max(1), 3.0)


def _head_costs(tips: Tips) -> Floats:
    small, middle, large = tips.fill
    round_end = outside(small, 0.30, 0.45, 0.03) + outside(middle, 0.18, 0.29, 0.02)
    return round_end + outside(large, 0.08, 0.15, 0.03) + outside(tips.reach / tips.scale, 0.62, 0.92, 0.06)


def _foot_costs(tree: Tree, tips: Tips) -> Floats:
    small, middle, large = tips.fill
    shape = outside(small, 0.08, 1, 0.025) + outside(middle, 0.045, 0.16, 0.03) + outside(large, 0, 0.12, 0.03)
    height = (tips.points[:, 2] - tree.solid.nodes[tree.root, 2]) / tips.scale
    mostly_low = np.minimum(outside(height, -2, -0.6, 0.2), 2.0)
    return shape + outside(tips.reach / tips.scale, 0.85, 1.3, 0.06) + mostly_low


def _head_and_foot_costs(tips: Tips) -> Floats:
    """(n, n): a head and a foot leave the trunk's middle in opposite directions, and are a body's length apart."""
    costs = outside(tips.shared / tips.scale, 0, 0.08, 0.05)
    costs += outside((tips.reach[:, None] + tips.reach) / tips.scale, 1.5, 9, 0.04)
    costs += np.minimum(outside(tips.points[:, None, 2] - tips.points[:, 2], 0, 9, 0.3), 1.5)
    costs.flat[:: len(costs) + 1] = np.inf
    return costs


def _leg_pair_costs(tips: Tips) -> Floats:
    """(n, n): legs are equally long, and two tips close together on one branch are one foot."""
    unequal = outside((tips.reach[:, None] - tips.reach) / tips.scale, -0.1, 0.1, 0.15)
    one_branch = np.minimum(outside(tips.shared / tips.scale, 0, 0.7, 0.1), 1.5)
    one_branch *= 1 + (tips.apart < 0.25 * tips.scale)
    return np.minimum(unequal, 1.5) + one_branch


def _arm_costs(tree: Tree, tips: Tips, head: int, feet: list[int]) -> tuple[Floats, Floats]:
    """The cost of each tip as a hand (n,), and what each two cost more as a pair (n, n)."""
    scale, nodes, spine = tips.scale, tree.solid.nodes, tips.paths[head]
    neck = nodes[spine[np.argmin(np.abs(tree.distance[spine] - (tips.reach[head] - 0.33 * scale)))]]
    up = unit(neck - nodes[tree.root])
    from_neck = (tips.points - neck) / scale
    span = np.linalg.norm(from_neck, axis=1)
    sideways = from_neck - np.outer(from_neck @ up, up)
    off_axis = np.linalg.norm(sideways, axis=1)

    small, middle, _ = tips.fill
    # Fists and sleeves are blunt, so bluntness counts only against a tip that hardly stands out.
    standing = tips.standing_out
    costs = outside(small, 0, 0.14, 0.05) * (1 - standing) + np.minimum(outside(middle, 0, 0.12, 0.015), 2.0) * standing
    costs += 0.7 * outside(middle, 0, 0.13, 0.06)
    costs += outside(small / (middle + 1e-9), 0.7, 9, 0.25) + np.minimum(outside(tips.fill[2], 0, 0.15, 0.08), 1)
    costs += np.minimum(outside(span, 0.5, 9, 0.08), 2.0) + outside(span, 0, 0.92, 0.04)
    # Between the thighs few cameras see through, and a spike of false volume hangs from the crotch.
    costs += np.minimum(outside(off_axis, 0.2, 9, 0.04), 4.0) * (from_neck @ up < -0.4)
    costs += np.minimum(outside(tips.shared[feet].max(0) / scale, 0, 0.15, 0.06), 5.0)
    costs += outside(tips.apart[[head, *feet]].min(0) / scale, 0.22, 9, 0.04)
    costs[[head, *feet]] = np.inf

    # An elbow or a forearm makes a tip too, but a branch passes it and goes on to a better one.
    likely = np.flatnonzero(costs < 1.5)
    last = max(2, round(0.3 * scale / tree.solid.voxel_size_m))
    for tip in likely.tolist():
        passed = distances(tips.points, nodes[tips.paths[tip][-last:]]).min(1) < 0.1 * scale
        costs += 3.0 * (passed & (tips.reach < tips.reach[tip] - 0.12 * scale))
    one_arm = tips.shared - np.maximum(tips.shared[head][:, None], tips.shared[head])
    pair_costs = np.minimum(outside(one_arm / scale, -9, 0.08, 0.05), 4.0)
    return costs, pair_costs + np.minimum(outside(tips.apart / scale, 0.3, 9, 0.05), 4.0)
