"""What it costs to take tips for the head, the feet or the hands, as the negative log of the odds.

The ranges, in metres for an adult, hold nineteen in twenty true extremities of five body shapes in the CMU database's
dances, walks and climbs. The tolerances, the caps and the other numbers were chosen by trial. A fill is the share of a
ball around the tip that the body fills, and a reach is the distance from the root through the hull: see `Tip`.
"""

import math
from bisect import bisect_left
from collections.abc import Callable
from dataclasses import dataclass

from . import proportions as ideal
from .branches import Tip, Tree

_UNBOUNDED = 9.0  # Beyond any body's lengths and ratios.
_SLOPE = 1.118  # The root of 1.25, so that one tolerance costs 0.5.


@dataclass(frozen=True, slots=True, kw_only=True)
class Range:
    """Where a measure of a true extremity lies."""

    low: float = 0.0
    high: float = _UNBOUNDED
    tolerance: float
    cap: float = math.inf

    def cost(self, value: float) -> float:
        """0 within it, 0.5 at one tolerance from it, and growing linearly farther out, up to the cap."""
        low, high = self.low, self.high
        if low <= value <= high:
            return 0.0
        cost = math.hypot((value - (low if value < low else high)) * (_SLOPE / self.tolerance), 1.0) - 1.0
        return cost if cost < self.cap else self.cap


_HEAD_SMALL_FILL = Range(low=0.30, high=0.45, tolerance=0.03)
_HEAD_MIDDLE_FILL = Range(low=0.18, high=0.29, tolerance=0.02)
_HEAD_LARGE_FILL = Range(low=0.08, high=0.15, tolerance=0.03)
_HEAD_REACH = Range(low=0.62, high=0.92, tolerance=0.06)

_FOOT_SMALL_FILL = Range(low=0.08, high=1.0, tolerance=0.025)
_FOOT_MIDDLE_FILL = Range(low=0.045, high=0.16, tolerance=0.03)
_FOOT_LARGE_FILL = Range(high=0.12, tolerance=0.03)
_FOOT_REACH = Range(low=0.85, high=1.3, tolerance=0.06)
_FOOT_OVER_ROOT = Range(low=-2.0, high=-0.6, tolerance=0.2, cap=2.0)
_HEAD_FOOT_SHARED = Range(high=0.08, tolerance=0.05)
_HEAD_FOOT_PATH = Range(low=1.5, tolerance=0.04)
_HEAD_OVER_FOOT = Range(tolerance=0.3, cap=1.5)
_LEGS_DIFFERENCE = Range(low=-0.1, high=0.1, tolerance=0.15, cap=1.5)
_LEGS_SHARED = Range(high=0.7, tolerance=0.1, cap=1.5)
_ONE_FOOT_M = 0.25  # For tips nearer to each other, a shared path costs double.

_BUMP_SMALL_FILL = Range(high=0.14, tolerance=0.05)  # For a hand that does not stand out...
_SLENDER_MIDDLE_FILL = Range(high=0.12, tolerance=0.015, cap=2.0)  # ...and for one that does.
_HAND_MIDDLE_FILL, _HAND_MIDDLE_WEIGHT = Range(high=0.13, tolerance=0.06), 0.7
_HAND_LARGE_FILL = Range(high=0.15, tolerance=0.08, cap=1.0)
_HAND_FILL_RATIO = Range(low=0.7, tolerance=0.25)  # The small fill over the middle one.
_NECK_M = 0.33  # From the top of the head.
_HAND_CLEAR_OF_NECK = Range(low=0.5, tolerance=0.08, cap=2.0)
_HAND_WITHIN_ARM = Range(high=0.92, tolerance=0.04)  # Of the neck.
_LOW_HAND_M = 0.4  # Below the neck.
_LOW_HAND_OFF_AXIS = Range(low=0.2, tolerance=0.04, cap=4.0)
_HAND_LEG_SHARED = Range(high=0.15, tolerance=0.06, cap=5.0)
_HAND_CLEARANCE = Range(low=0.22, tolerance=0.04)  # From the head and the feet.
_ARMS_SHARED = Range(low=-_UNBOUNDED, high=0.08, tolerance=0.05, cap=4.0)  # Beyond what they share with the head.
_HANDS_APART = Range(low=0.3, tolerance=0.05, cap=4.0)

_LIKELY_HAND_COST = 1.5  # A tip that costs less can show another to be an elbow:
_FOREARM_M, _ELBOW_GAP_M = 0.3, 0.1  # so much of the end of its path passes so near to the other...
_ELBOW_SHORT_M, _ELBOW_COST = 0.12, 3.0  # ...whose reach is so much less. That one costs so much more.

_NEIGHBOUR_M = 0.3  # Two tips are on one branch if they are so near...
_LEAST_SHARED, _LONGEST_FORK_M = 0.5, 0.25  # ...and share so much of the path, and all but so much.
_LESSER_REACH_M, _LESSER_FILL = 0.05, 0.04  # To be shorter, or fuller, by this much than the neighbour costs 1...
_LESSER_CAP = 3.0  # ...up to this.

_RANK_WEIGHT = 0.4  # The origin rank is low in good frames too, whenever the arms hang close.
_USUAL_RANK, _RANK_FLOOR = 0.1, 0.1  # The rank is taken over the first, and the second bounds the cost.
MOST_RANK_GAIN = _RANK_WEIGHT * math.log(1 / _USUAL_RANK + _RANK_FLOOR)


def lesser_tip(tip: Tip, tips: list[Tip]) -> float:
    """A heel, a thumb or a bump on a forearm has a farther or slimmer tip close by, on the same branch."""
    own, cost = tip.shared[tip.index], 0.0
    for index, apart in enumerate(tip.apart):
        if 0 < apart < _NEIGHBOUR_M and _LEAST_SHARED * own < tip.shared[index] > own - _LONGEST_FORK_M:
            other = tips[index]
            lesser = (other.reach - tip.reach) / _LESSER_REACH_M + (tip.fill[1] - other.fill[1]) / _LESSER_FILL
            cost = lesser if lesser > cost else cost
    return cost if cost < _LESSER_CAP else _LESSER_CAP


def head(tip: Tip) -> float:
    small, middle, large = tip.fill
    round_end = _HEAD_SMALL_FILL.cost(small) + _HEAD_MIDDLE_FILL.cost(middle)
    return round_end + _HEAD_LARGE_FILL.cost(large) + _HEAD_REACH.cost(tip.reach)


def foot(tip: Tip, tree: Tree, scale: float) -> float:
    small, middle, large = tip.fill
    shape = _FOOT_SMALL_FILL.cost(small) + _FOOT_MIDDLE_FILL.cost(middle) + _FOOT_LARGE_FILL.cost(large)
    mostly_low = _FOOT_OVER_ROOT.cost((tip.point.z - tree.root.z) / scale)
    return shape + _FOOT_REACH.cost(tip.reach) + mostly_low


def head_and_foot(head: Tip, foot: Tip) -> float:
    """They leave the trunk's middle in opposite directions, and are a body's length apart."""
    if head is foot:
        return math.inf
    cost = _HEAD_FOOT_SHARED.cost(head.shared[foot.index]) + _HEAD_FOOT_PATH.cost(head.reach + foot.reach)
    return cost + _HEAD_OVER_FOOT.cost(head.point.z - foot.point.z)


def legs(first: Tip, second: Tip) -> float:
    """Legs are equally long, and two tips close together on one branch are one foot."""
    unequal = _LEGS_DIFFERENCE.cost(first.reach - second.reach)
    one_branch = _LEGS_SHARED.cost(first.shared[second.index])
    return unequal + one_branch * (1 + (first.apart[second.index] < _ONE_FOOT_M))


def hands(tree: Tree, tips: list[Tip], scale: float, head: Tip, feet: list[Tip]) -> dict[int, float]:
    """The cost of each other tip as a hand, by its index."""
    below_head = (head.reach - _NECK_M) * scale
    after = bisect_left(head.path, below_head, key=tree.distance.__getitem__)
    beside = head.path[max(after - 1, 0) : after + 1]
    neck = tree.probe.node(min(beside, key=lambda node: abs(tree.distance[node] - below_head)))
    up, first, second = (neck - tree.root).unit(), feet[0].index, feet[-1].index
    others, found = [tip for tip in tips if tip is not head and tip not in feet], {}
    for tip in others:
        (small, middle, large), standing = tip.fill, tip.standing_out
        # Fists and sleeves are blunt, so bluntness counts only against a tip that hardly stands out.
        cost = _BUMP_SMALL_FILL.cost(small) * (1 - standing) + _SLENDER_MIDDLE_FILL.cost(middle) * standing
        cost += _HAND_MIDDLE_WEIGHT * _HAND_MIDDLE_FILL.cost(middle)
        cost += _HAND_FILL_RATIO.cost(small / (middle + 1e-9)) + _HAND_LARGE_FILL.cost(large)
        from_neck = (tip.point - neck) / scale
        span = from_neck.length()
        cost += _HAND_CLEAR_OF_NECK.cost(span) + _HAND_WITHIN_ARM.cost(span)
        # Between the thighs few cameras see through, and a spike of false volume hangs.
        if from_neck @ up < -_LOW_HAND_M:
            cost += _LOW_HAND_OFF_AXIS.cost(from_neck.across(up).length())
        cost += _HAND_LEG_SHARED.cost(max(tip.shared[first], tip.shared[second]))
        nearest = min(tip.apart[head.index], tip.apart[first], tip.apart[second])
        found[tip.index] = cost + _HAND_CLEARANCE.cost(nearest)

    # An elbow or a forearm makes a tip too, but a branch passes it and goes on to a better one.
    last = max(2, round(_FOREARM_M * scale / tree.solid.voxel_size_m))
    for likely in [tip for tip in others if found[tip.index] < _LIKELY_HAND_COST]:
        for tip in others:
            shorter = tip.reach < likely.reach - _ELBOW_SHORT_M
            if shorter and tree.probe.gap(tip.point, likely.path[-last:]) < _ELBOW_GAP_M * scale:
                found[tip.index] += _ELBOW_COST
    return found


def arms(tips: list[Tip], head: Tip, feet: list[Tip]) -> Callable[[Tip, Tip], float]:
    """What two tips cost more as a pair of hands."""
    rank = origin_rank(tips, head, feet)

    def cost(first: Tip, second: Tip) -> float:
        one_arm = first.shared[second.index] - max(first.shared[head.index], second.shared[head.index])
        apart = _ARMS_SHARED.cost(one_arm) + _HANDS_APART.cost(first.apart[second.index])
        return apart - _RANK_WEIGHT * math.log(rank(first, second) / _USUAL_RANK + _RANK_FLOOR)

    return cost


def origin_rank(tips: list[Tip], head: Tip, feet: list[Tip]) -> Callable[[Tip, Tip], float]:
    """Equations 1 to 4 for two tips as hands, the origin being where the higher arm forks off.

    Lengths are shares of the longest path, so the rank does not depend on the voxel size, and the second
    factor of equation 2 takes the torso's ideal length. Two forks a few voxels apart are one junction, so
    the degree term uses their distance: it is the paper's value for degree 3 once they are a neck apart.
    """
    longest = max([a.reach + b.reach - 2 * a.shared[b.index] for a in tips for b in tips[a.index + 1 :]] + [1e-6])

    def between(a: Tip, b: Tip) -> float:
        share = (a.reach + b.reach - 2 * a.shared[b.index]) / longest
        return share if share > 1e-6 else 1e-6

    # Distances from the head; a fork's follows from the three distances around it.
    to_first, to_second = between(head, feet[0]), between(head, feet[-1])
    pelvis = (to_first + to_second - between(feet[0], feet[-1])) / 2
    known: dict[Tip, tuple[float, float, float]] = {}

    def arm(hand: Tip) -> tuple[float, float, float]:
        """The distances of its fork and of itself, and the rank's terms that need no more, with the origin there."""
        length = between(head, hand)
        fork = (length + to_first - between(feet[0], hand)) / 2
        legs = _ratio(ideal.TORSO, pelvis - fork) ** 2
        legs *= _ratio(ideal.TORSO + ideal.LEG, to_first - fork) * _ratio(ideal.TORSO + ideal.LEG, to_second - fork)
        known[hand] = fork, length, legs * _ratio(ideal.HEAD, fork) * _ratio(ideal.ARM, length - fork)
        return known[hand]

    def rank(first: Tip, second: Tip) -> float:
        a, b = known.get(first) or arm(first), known.get(second) or arm(second)
        (origin, _, higher), (fork, length, _) = (a, b) if a < b else (b, a)
        gap = fork - origin
        degree = math.exp(-((gap / ideal.HEAD if gap < ideal.HEAD else 1) ** 2) / 3)
        return higher * _ratio(ideal.ARM, length - origin) / (1 + gap / ideal.ARM) * degree

    return rank


def _ratio(ideal_length: float, found: float) -> float:
    return ideal_length / found if found > ideal_length else (found if found > 1e-6 else 1e-6) / ideal_length
