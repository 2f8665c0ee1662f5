"""Algorithm 4: the tree's body parts. And the carrying of its tips to the points that a pose reports."""

from bisect import bisect_right
from dataclasses import dataclass

from ...kernels.body.solid import Vector
from . import proportions as ideal
from .branches import Path, Tip, Tree
from .extremities import Choice

# A ball on the surface's tip holds the end of the limb, and its centroid is the point wanted: the head's
# centre, the middle of the fingers, the ball of the foot. Each radius is about twice that point's depth.
_HEAD_BALL_M, _HAND_BALL_M, _FOOT_BALL_M = 0.19, 0.08, 0.10


@dataclass(slots=True)
class Limbs:
    """Each part's nodes, from the head's side outwards. Pairs are in the order of the Choice."""

    neck: Path
    """From the head's leaf to the origin, where the higher arm forks off."""
    torso: Path
    """From below the origin to the pelvis, where the legs part."""
    arms: list[Path]
    legs: list[Path]
    from_head: list[Path]
    """The whole way from the head's leaf to each hand's, then to each foot's."""


def segment_limbs(tree: Tree, scale: float, choice: Choice) -> Limbs:
    """Moves the root to the head, then walks from each extremity until it meets a part that has its label."""
    head, feet = choice.head, choice.feet

    def from_head(tip: Tip) -> Path:
        common = head.common[tip.index]
        return head.path[: common - 1 : -1] + tip.path[common - 1 :]

    def fork(a: Tip, b: Tip) -> int:
        """The number of nodes that the ways from the head to two tips have in common."""
        return len(head.path) + 1 + a.common[b.index] - head.common[a.index] - head.common[b.index]

    to_hands, to_feet = list(map(from_head, choice.hands)), list(map(from_head, feet))
    pelvis = fork(*feet) if len(feet) == 2 else len(head.path)
    forks = [max(fork(hand, feet[0]), fork(hand, feet[-1])) for hand in choice.hands]
    # Arms that lie against the body fork off at the waist or lower, but the neck ends where it always does.
    neck_end = (head.reach - (ideal.HEAD + ideal.TORSO / 3) * ideal.ADULT_PATH_M) * scale
    neck = len(head.path) - bisect_right(head.path, neck_end, key=tree.distance.__getitem__)
    origin = min(*forks, pelvis, max(neck, 1))
    arms, legs = [arm[start:] for arm, start in zip(to_hands, forks, strict=True)], [leg[pelvis:] for leg in to_feet]
    return Limbs(to_feet[0][:origin], to_feet[0][origin:pelvis], arms, legs, to_hands + to_feet)


def carry_out(tree: Tree, scale: float, head: Tip, hands: list[Tip], feet: list[Tip]) -> list[Vector]:
    """The head's centre, then each hand's and each foot's point."""
    kinds = (([head], _HEAD_BALL_M), (hands, _HAND_BALL_M), (feet, _FOOT_BALL_M))
    return [tree.probe.within(tip.point, radius * scale)[0] for tips, radius in kinds for tip in tips]
