"""Algorithm 4: the tree's body parts. And the carrying of its tips to the points that a pose reports."""

from dataclasses import dataclass

import numpy as np

from ...config.camera import Floats
from . import proportions as ideal
from .branches import Path, Tips, Tree
from .extremities import Choice

# A ball on the surface's tip holds the end of the limb, and its centroid is the point wanted: the head's
# centre, the middle of the fingers, the ball of the foot. Each radius is about twice that point's depth.
_HEAD_BALL_M, _HAND_BALL_M, _FOOT_BALL_M = 0.19, 0.08, 0.10


@dataclass(frozen=True)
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


def segment_limbs(tree: Tree, tips: Tips, choice: Choice) -> Limbs:
    """Moves the root to the head, then walks from each extremity until it meets a part that has its label."""
    to_head = tips.paths[choice.head]
    from_head = []
    for tip in choice.hands + choice.feet:
        common = _common_length(to_head, tips.paths[tip])
        from_head.append(np.concatenate([to_head[: common - 1 : -1], tips.paths[tip][common - 1 :]]))
    to_hands, to_feet = from_head[: len(choice.hands)], from_head[len(choice.hands) :]
    pelvis = _common_length(to_feet[0], to_feet[-1]) if len(to_feet) == 2 else len(to_head)
    forks = [max(_common_length(arm, leg) for leg in to_feet) for arm in to_hands]
    # Arms that lie against the body fork off at the waist or lower, but the neck ends where it always does.
    below_top = tips.reach[choice.head] - tree.distance[to_head]
    neck = np.count_nonzero(below_top < (ideal.HEAD + ideal.TORSO / 3) * ideal.ADULT_PATH_M * tips.scale)
    origin = min([*forks, pelvis, max(int(neck), 1)])
    arms = [arm[fork:] for arm, fork in zip(to_hands, forks, strict=True)]
    return Limbs(to_feet[0][:origin], to_feet[0][origin:pelvis], arms, [leg[pelvis:] for leg in to_feet], from_head)


def _common_length(a: Path, b: Path) -> int:
    shorter = min(len(a), len(b))
    return int(np.count_nonzero(a[:shorter] == b[:shorter]))  # Paths in a tree never meet again.


def carry_out(tree: Tree, tips: Tips, choice: Choice) -> Floats:
    """(m, 3): the head's centre, then each hand's and each foot's point."""
    radii = [_HEAD_BALL_M] + [_HAND_BALL_M] * len(choice.hands) + [_FOOT_BALL_M] * len(choice.feet)
    ends = tips.points[[choice.head, *choice.hands, *choice.feet]]
    return tree.solid.within(ends, np.array(radii) * tips.scale).centroid
