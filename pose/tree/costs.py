"""What it costs to take tips for the head, the feet or the hands, as the negative log of the odds.

The ranges, in metres for an adult, hold nineteen in twenty true extremities of five body shapes in the CMU database's
dances, walks and climbs.
"""

import math
from bisect import bisect_left
from collections.abc import Callable

from . import proportions as ideal
from .branches import Tip, Tree

_RANK_WEIGHT = 0.4  # The origin rank is low in good frames too, whenever the arms hang close.


def outside(value: float, low: float, high: float, tolerance: float, most: float = math.inf) -> float:
    """0 within a range, 0.5 at one tolerance from it, and growing linearly farther out."""
    if low <= value <= high:
        return 0.0
    cost = math.hypot((value - (low if value < low else high)) * (1.118 / tolerance), 1.0) - 1.0
    return cost if cost < most else most


def lesser_tip(tip: Tip, tips: list[Tip]) -> float:
    """A heel, a thumb or a bump on a forearm has a farther or slimmer tip close by, on the same branch."""
    own, cost = tip.shared[tip.index], 0.0
    for other in tips:
        if tip.apart[other.index] < 0.3 and 0.5 * own < tip.shared[other.index] > own - 0.25:
            lesser = (other.reach - tip.reach) / 0.05 + (tip.fill[1] - other.fill[1]) / 0.04
            cost = lesser if lesser > cost else cost
    return cost if cost < 3.0 else 3.0


def head(tip: Tip) -> float:
    small, middle, large = tip.fill
    round_end = outside(small, 0.30, 0.45, 0.03) + outside(middle, 0.18, 0.29, 0.02)
    return round_end + outside(large, 0.08, 0.15, 0.03) + outside(tip.reach, 0.62, 0.92, 0.06)


def foot(tip: Tip, tree: Tree, scale: float) -> float:
    small, middle, large = tip.fill
    shape = outside(small, 0.08, 1.0, 0.025) + outside(middle, 0.045, 0.16, 0.03) + outside(large, 0.0, 0.12, 0.03)
    mostly_low = outside((tip.point.z - tree.root.z) / scale, -2.0, -0.6, 0.2, most=2.0)
    return shape + outside(tip.reach, 0.85, 1.3, 0.06) + mostly_low


def head_and_foot(head: Tip, foot: Tip) -> float:
    """They leave the trunk's middle in opposite directions, and are a body's length apart."""
    if head is foot:
        return math.inf
    cost = outside(head.shared[foot.index], 0.0, 0.08, 0.05) + outside(head.reach + foot.reach, 1.5, 9.0, 0.04)
    return cost + outside(head.point.z - foot.point.z, 0.0, 9.0, 0.3, most=1.5)


def legs(first: Tip, second: Tip) -> float:
    """Legs are equally long, and two tips close together on one branch are one foot."""
    unequal = outside(first.reach - second.reach, -0.1, 0.1, 0.15, most=1.5)
    one_branch = outside(first.shared[second.index], 0.0, 0.7, 0.1, most=1.5)
    return unequal + one_branch * (1 + (first.apart[second.index] < 0.25))


def hands(tree: Tree, tips: list[Tip], scale: float, head: Tip, feet: list[Tip]) -> dict[int, float]:
    """The cost of each other tip as a hand, by its index."""
    below_head = (head.reach - 0.33) * scale
    after = bisect_left(head.path, below_head, key=tree.distance.__getitem__)
    beside = head.path[max(after - 1, 0) : after + 1]
    neck = tree.probe.node(min(beside, key=lambda node: abs(tree.distance[node] - below_head)))
    up, first, second = (neck - tree.root).unit(), feet[0].index, feet[-1].index
    others, found = [tip for tip in tips if tip is not head and tip not in feet], {}
    for tip in others:
        (small, middle, large), standing = tip.fill, tip.standing_out
        # Fists and sleeves are blunt, so bluntness counts only against a tip that hardly stands out.
        cost = outside(small, 0.0, 0.14, 0.05) * (1 - standing) + outside(middle, 0.0, 0.12, 0.015, most=2.0) * standing
        cost += 0.7 * outside(middle, 0.0, 0.13, 0.06)
        cost += outside(small / (middle + 1e-9), 0.7, 9.0, 0.25) + outside(large, 0.0, 0.15, 0.08, most=1.0)
        from_neck = (tip.point - neck) / scale
        span = from_neck.length()
        cost += outside(span, 0.5, 9.0, 0.08, most=2.0) + outside(span, 0.0, 0.92, 0.04)
        if from_neck @ up < -0.4:  # Between the thighs few cameras see through, and a spike of false volume hangs.
            cost += outside(from_neck.across(up).length(), 0.2, 9.0, 0.04, most=4.0)
        cost += outside(max(tip.shared[first], tip.shared[second]), 0.0, 0.15, 0.06, most=5.0)
        nearest = min(tip.apart[head.index], tip.apart[first], tip.apart[second])
        found[tip.index] = cost + outside(nearest, 0.22, 9.0, 0.04)

    # An elbow or a forearm makes a tip too, but a branch passes it and goes on to a better one.
    last = max(2, round(0.3 * scale / tree.solid.voxel_size_m))
    for likely in [tip for tip in others if found[tip.index] < 1.5]:
        for tip in others:
            if tip.reach < likely.reach - 0.12 and tree.probe.gap(tip.point, likely.path[-last:]) < 0.1 * scale:
                found[tip.index] += 3.0
    return found


def arms(tips: list[Tip], head: Tip, feet: list[Tip]) -> Callable[[Tip, Tip], float]:
    """What two tips cost more as a pair of hands."""
    rank = origin_rank(tips, head, feet)

    def cost(first: Tip, second: Tip) -> float:
        one_arm = first.shared[second.index] - max(first.shared[head.index], second.shared[head.index])
        apart = outside(one_arm, -9.0, 0.08, 0.05, most=4.0) + outside(first.apart[second.index], 0.3, 9.0, 0.05, 4.0)
        return apart - _RANK_WEIGHT * math.log(rank(first, second) / 0.1 + 0.1)

    return cost


def origin_rank(tips: list[Tip], head: Tip, feet: list[Tip]) -> Callable[[Tip, Tip], float]:
    """Equations 1 to 4 for two tips as hands, the origin being where the higher arm forks off.

    Lengths are shares of the longest path, so the rank does not depend on the voxel size, and the second
    factor of equation 2 takes the torso's ideal length. Two forks a few voxels apart are one junction, so
    the degree term uses their distance: it is the paper's value for degree 3 once they are a neck apart.
    """
    longest = max([a.reach + b.reach - 2 * a.shared[b.index] for a in tips for b in tips[a.index :]] + [1e-6])

    def between(a: Tip, b: Tip) -> float:
        return max((a.reach + b.reach - 2 * a.shared[b.index]) / longest, 1e-6)

    def ratio(ideal_length: float, found: float) -> float:
        return ideal_length / found if found > ideal_length else (found if found > 1e-6 else 1e-6) / ideal_length

    # Distances from the head; a fork's follows from the three distances around it.
    to_first, to_second = between(head, feet[0]), between(head, feet[-1])
    pelvis = (to_first + to_second - between(feet[0], feet[-1])) / 2

    def rank(first: Tip, second: Tip) -> float:
        a, b = between(head, first), between(head, second)
        fork_a, fork_b = (a + to_first - between(feet[0], first)) / 2, (b + to_first - between(feet[0], second)) / 2
        origin, gap = min(fork_a, fork_b), abs(fork_a - fork_b)
        legs = ratio(ideal.TORSO, pelvis - origin) ** 2
        legs *= ratio(ideal.TORSO + ideal.LEG, to_first - origin) * ratio(ideal.TORSO + ideal.LEG, to_second - origin)
        arms = ratio(ideal.ARM, a - origin) * ratio(ideal.ARM, b - origin) / (1 + gap / ideal.ARM)
        return legs * arms * ratio(ideal.HEAD, origin) * math.exp(-(min(gap / ideal.HEAD, 1) ** 2) / 3)

    return rank
