"""Algorithm 1: from a skeleton to labelled extremities, or to the reason why not."""

import math

from ...config.camera import Floats
from ...kernels.body.solid import Solid, Vector
from ...protocol.messages import EXTREMITIES, LabelledTree, Person, Point
from ..observation import Observation
from .branches import Tree, build_tree, prune
from .extremities import find_extremities
from .limbs import Limbs, carry_out, segment_limbs
from .memory import HEAD, LEFT_FOOT, LEFT_HAND, Memory
from .sides import Sides, assign_sides

MIN_CONFIDENCE = 2 / 3
"""A labelling is valid at odds of two to one."""
_LEAST_NEARNESS = 0.2
"""To where it was expected, for a lone hand or foot to be remembered as the left or the right. Chosen by trial."""


class TreeEstimator:
    """Follows one person. Call `estimate` on frames in order."""

    def __init__(self) -> None:
        self._memory = Memory()
        self.capsules: Floats | None = None

    def follow(self, observation: Observation) -> Person:
        return self.estimate(observation.solid, observation.time, observation.with_tree)

    def estimate(self, solid: Solid, time: float, with_tree: bool = False) -> Person:
        memory = self._memory
        tree = build_tree(solid)
        tips, scale = prune(tree)
        if len(tips) < 2:
            return Person.untrusted("the skeleton has no limbs")
        nearness = memory.nearness([tip.point for tip in tips], time)
        choice = find_extremities(tree, tips, scale, nearness, memory.hand_hidden)
        if choice is None:
            return Person.untrusted("no branch of the skeleton ends in a head")
        if not choice.feet:
            return Person.untrusted("the feet are not apart from the body")
        limbs = segment_limbs(tree, scale, choice)
        sides = assign_sides(tree, scale, choice, limbs, memory, nearness, time)

        memory.left, memory.left_seen = sides.left, time
        memory.hand_hidden = len(choice.hands) < 2
        memory.note(HEAD, choice.head.point, time)
        hands = choice.hands if sides.hand_odds > 0 else choice.hands[::-1]
        feet = choice.feet if sides.foot_odds > 0 else choice.feet[::-1]
        for index, left, pair, odds in ((0, LEFT_HAND, hands, sides.hand_odds), (1, LEFT_FOOT, feet, sides.foot_odds)):
            if len(pair) == 2:
                memory.pair_odds[index] = abs(odds)
                memory.note(left, pair[0].point, time)
                memory.note(left + 1, pair[1].point, time)
            elif pair:
                as_left, as_right = nearness[left][pair[0].index], nearness[left + 1][pair[0].index]
                if max(as_left, as_right) > _LEAST_NEARNESS:
                    memory.note(left + (as_right > as_left), pair[0].point, time)

        if len(choice.feet) < 2:
            return Person.untrusted("the feet are not apart")
        if len(choice.hands) < 2:
            return Person.untrusted("a hand is not apart from the body")
        if not limbs.torso:
            return Person.untrusted("the skeleton has no torso")
        sides_sure = math.prod(1 / (1 + math.exp(-abs(odds))) for odds in (sides.hand_odds, sides.foot_odds))
        confidence = choice.confidence * sides_sure
        if confidence < MIN_CONFIDENCE:
            unclear = "left and right" if sides_sure < choice.confidence else "the limbs' ends"
            return Person.untrusted(f"{unclear} cannot be told apart", confidence)
        points = dict(zip(EXTREMITIES, map(_rounded, carry_out(tree, scale, choice.head, hands, feet)), strict=True))
        labelled = _labelled(tree, limbs, sides) if with_tree else None
        return Person(0, True, round(confidence, 3), points, tree=labelled)


def _rounded(point: Vector) -> Point:
    return (round(point.x * 1e4) / 1e4, round(point.y * 1e4) / 1e4, round(point.z * 1e4) / 1e4)


def _labelled(tree: Tree, limbs: Limbs, sides: Sides) -> LabelledTree:
    """The pruned tree, rooted at the head, with every parent before its children."""
    parts = {"neck": limbs.neck, "torso": limbs.torso}
    for kind, pair, odds in (("arm", limbs.arms, sides.hand_odds), ("leg", limbs.legs, sides.foot_odds)):
        parts[f"left_{kind}"], parts[f"right_{kind}"] = pair if odds > 0 else pair[::-1]
    part_of = {node: name for name, path in parts.items() for node in path}
    index_of: dict[int, int] = {}
    parents = []
    for path in limbs.from_head:
        previous = -1
        for node in path:
            if node not in index_of:
                index_of[node] = len(parents)
                parents.append(previous)
            previous = index_of[node]
    nodes = [_rounded(tree.probe.node(node)) for node in index_of]
    return LabelledTree(nodes, parents, [part_of[node] for node in index_of], _rounded(sides.forward))
