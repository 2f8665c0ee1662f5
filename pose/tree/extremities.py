"""Algorithm 3: which tips are the head, the feet and the hands.

Every choice of tips gets a cost, the negative log of its odds, from the terms in costs.py.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from operator import itemgetter

from . import costs
from .branches import Tip, Tree
from .memory import HEAD, LEFT_FOOT, LEFT_HAND, Nearness

# All chosen by trial.
_HIDDEN_FOOT = 3.0  # The cost of believing that an extremity shows no tip at all.
_HIDDEN_HAND = 2.0
_STILL_HIDDEN_HAND = 0.7  # A bump that shows for one frame is seldom the hand.
_FOLLOWING = 3.0  # What a tip gains from being where the last frame's was.
_STANDING_OUT = 2.0  # What it gains from ending a slender limb.
_BUMP_FOLLOWING = 0.5  # The share of `_FOLLOWING` that a hand gains if it does not stand out at all.
_NO_HEAD = 5  # A tip that costs more is no head.
_SAME_POINT_M = 0.13  # Choices whose tips are nearer count as one in the confidence.
_HOPELESS = 7.0  # A choice that costs so much more than the best has under a thousandth of its odds.

Pair = tuple[float, int, int]
"""The least cost of two tips as the left and the right. The number of tips stands for a hidden limb."""


@dataclass(slots=True)
class Choice:
    """A pair is in no particular order, and lacks a limb that is hidden."""

    head: Tip
    feet: list[Tip]
    hands: list[Tip]
    confidence: float
    """The share of the odds that goes to choices which put the extremities in the same places."""


def find_extremities(
    tree: Tree, tips: list[Tip], scale: float, nearness: Nearness, hand_was_hidden: bool = False
) -> Choice | None:
    """Picks the head and feet together, then the hands. None if nothing looks like a head."""
    hidden = len(tips)
    as_ends = [costs.lesser_tip(tip, tips) - _STANDING_OUT * tip.standing_out for tip in tips]
    heads = [costs.head(tip) - _FOLLOWING * near for tip, near in zip(tips, nearness[HEAD], strict=True)]
    as_feet = {tip.index: costs.foot(tip, tree, scale) + as_ends[tip.index] for tip in tips}
    pairs = _pairs(as_feet, nearness[LEFT_FOOT], nearness[LEFT_FOOT + 1], hidden, _HIDDEN_FOOT)
    choices, least = [], math.inf
    for head in sorted(tips, key=lambda tip: heads[tip.index]):
        if heads[head.index] + pairs[0][0] > least + _HOPELESS:
            break
        with_head = {hidden: 0.0}
        for cost, left, right in pairs:
            if (cost := cost + heads[head.index]) > least + _HOPELESS:
                break
            for foot in (left, right):
                if foot not in with_head:
                    with_head[foot] = costs.head_and_foot(head, tips[foot])
                cost += with_head[foot]
            if cost < least + _HOPELESS:
                cost += costs.legs(tips[left], tips[right]) if left != hidden != right else 0
                choices.append((cost, head.index, left, right))
                least = cost if cost < least else least
    (first, *pair), confidence = _best(choices, tips)
    if heads[first] > _NO_HEAD:
        return None
    head, feet = tips[first], [tips[foot] for foot in pair if foot != hidden]
    if not feet:
        return Choice(head, [], [], 0.0)

    as_hands = {index: cost + as_ends[index] for index, cost in costs.hands(tree, tips, scale, head, feet).items()}
    # A bump that was taken for a hand once would be followed for good, so bumps gain less by it.
    shares = [_BUMP_FOLLOWING + (1 - _BUMP_FOLLOWING) * tip.standing_out for tip in tips]
    lefts, rights = (
        [near * share for share, near in zip(shares, side, strict=True)] for side in nearness[LEFT_HAND : LEFT_HAND + 2]
    )
    pairs = _pairs(as_hands, lefts, rights, hidden, _STILL_HIDDEN_HAND if hand_was_hidden else _HIDDEN_HAND)
    (_, *pair), sure = _best(_with_arms(pairs, tips, head, costs.arms(tips, head, feet)), tips)
    return Choice(head, feet, [tips[hand] for hand in pair if hand != hidden], confidence * sure)


def _pairs(single: dict[int, float], lefts: list[float], rights: list[float], hidden: int, cost: float) -> list[Pair]:
    """The cheapest first, so that a search can stop at the first that is hopeless."""
    most = cost + _HOPELESS + costs.MOST_RANK_GAIN  # Beyond this, a hidden limb in the tip's place makes it hopeless.
    left_side, right_side = (
        [(whole, tip) for tip, own in single.items() if (whole := own - _FOLLOWING * near[tip]) < most]
        + [(cost, hidden)]
        for near in (lefts, rights)
    )
    pairs = [(a + b, left, right) for a, left in left_side for b, right in right_side if left != right]
    pairs.append((2 * cost, hidden, hidden))
    pairs.sort(key=itemgetter(0))
    return pairs


def _with_arms(
    pairs: list[Pair], tips: list[Tip], head: Tip, arms: Callable[[Tip, Tip], float]
) -> list[tuple[float, int, int, int]]:
    choices, least, known = [], math.inf, {}
    for cost, left, right in pairs:
        if cost > least + _HOPELESS:
            break
        if left != len(tips) != right:
            known[left, right] = known[right, left] if (right, left) in known else arms(tips[left], tips[right])
            cost += known[left, right]
        choices.append((cost, head.index, left, right))
        least = cost if cost < least else least
    return choices


def _best(choices: list[tuple[float, int, int, int]], tips: list[Tip]) -> tuple[list[int], float]:
    """The cheapest head and pair, and the share of the odds that goes to choices in the same places."""
    least, *best = min(choices)
    heads, firsts, seconds = (
        {other for other, gap in enumerate(tips[tip].apart) if gap < _SAME_POINT_M} if tip < len(tips) else {tip}
        for tip in best
    )
    alike = whole = 0.0
    for cost, head, left, right in choices:
        whole += (odds := math.exp(least - cost))
        if head in heads and ((left in firsts and right in seconds) or (left in seconds and right in firsts)):
            alike += odds
    return best, alike / whole
