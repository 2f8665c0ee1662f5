"""Algorithms 5 and 6: which way the person faces, and which limbs are the left ones."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...config.camera import Floats
from ..vectors import across, clip, cross, dot, length, unit
from . import proportions as ideal
from .branches import Path, Tips, Tree
from .extremities import Choice
from .limbs import Limbs
from .memory import FEET, HANDS, Memory

_STRAIGHT = math.sin(math.radians(10))  # A joint bent less than this shows no direction.
_MAX_ODDS = 7.0  # No history is so sure that a few frames of clear evidence cannot turn it.
_MAX_STEP = 1.5
_MEMORY_S = 0.7


@dataclass(frozen=True)
class Sides:
    left: Floats
    """Across the chest; its length is the log of the odds that it does not point right."""
    forward: Floats
    hand_odds: float
    """The log of the odds that the Choice's first hand is the left one."""
    foot_odds: float


def fit_line(points: Floats) -> Floats:
    """Orthogonal distance regression: the points' main direction, from the first towards the last."""
    centred = points - points.sum(0) / len(points)
    scatter = centred.T @ centred
    return unit(scatter @ (scatter @ (points[-1] - points[0])))  # Two steps of power iteration suffice for a limb.


def _stretch(tree: Tree, tips: Tips, tip: int, start: float, end: float) -> Floats:
    """The nodes between two distances back from a tip, as shares of the longest path; outermost first."""
    path, size = tips.paths[tip], ideal.ADULT_PATH_M * tips.scale
    along = tree.distance[path]
    back = length(tips.points[tip] - tree.solid.nodes[path[-1]]) + along[-1]
    first, last = along.searchsorted((back - end * size, back - start * size)).tolist()
    first = max(min(first, len(path) - 2), 0)
    return tree.solid.nodes[path[first : max(last, first + 2)][::-1]]


class Leg(NamedTuple):
    """A leg's nodes by the table's ratios, each set from below upwards."""

    toe: Floats
    shin: Floats
    thigh: Floats
    hip: Floats


def _leg(tree: Tree, tips: Tips, foot: int) -> Leg:
    knee = ideal.FOOT + ideal.SHIN
    shin = _stretch(tree, tips, foot, ideal.FOOT + 0.02, knee - 0.02)
    thigh = _stretch(tree, tips, foot, knee, knee + 0.8 * ideal.THIGH)
    return Leg(tips.points[foot], shin, thigh, _stretch(tree, tips, foot, ideal.LEG - 0.03, ideal.LEG)[0])


def find_forward(legs: list[Leg], up: Floats) -> Floats:
    """Algorithm 5. Knees and ankles bend one way only, so their normals point to the person's left.

    The normals are weighted by the bend, not normalised, so the result's length is its strength.
    """
    left = np.zeros(3)
    for leg in legs:
        shin, thigh = fit_line(leg.shin), fit_line(leg.thigh)
        instep = unit(leg.shin[0] - leg.toe)  # Thinning eats most of a foot, so it starts from the hull's tip.
        for normal in (cross(instep, shin), cross(thigh, shin)):
            if length(normal) > _STRAIGHT:
                left += normal
    return cross(left, up)


def _widest(covariance: Floats, up: Floats) -> Floats:
    """The direction across the spine in which a part is widest; its length is 0 if round and 1 if flat."""
    x, y, z = up.tolist()
    a = unit(np.array([0, z, -y] if abs(x) < 0.7 else [-z, 0, x]))
    b = cross(up, a)
    plane = np.array([a, b])
    (aa, ab), (_, bb) = (plane @ covariance @ plane.T).tolist()
    angle = math.atan2(2 * ab, aa - bb) / 2
    return (math.cos(angle) * a + math.sin(angle) * b) * math.hypot(2 * ab, aa - bb) / (aa + bb + 1e-12)


def _roots_apart(tree: Tree, tips: Tips, limbs: list[Path], ends: list[int]) -> Floats:
    """From the second limb's shoulder or hip to the first's, scaled to an adult; zero if one is hidden."""
    if len(limbs) < 2:
        return np.zeros(3)
    count = max(1, round(0.3 * tips.scale / tree.solid.voxel_size_m))
    first, second = (
        tree.solid.nodes[limb[:count]].sum(0) / len(limb[:count]) if len(limb) else tips.points[end]
        for limb, end in zip(limbs, ends, strict=True)
    )
    return (first - second) / tips.scale


def assign_sides(
    tree: Tree, tips: Tips, choice: Choice, limbs: Limbs, memory: Memory, nearness: Floats, time: float
) -> Sides:
    """Algorithm 6, with the evidence of this frame and of earlier ones added up as odds.

    The paper's left vector is the torso's crossed with the forward one, which a turned-out foot spoils.
    Here the trunk's own breadth gives the line from side to side, and the forward vector only its sign.
    Each weight below is in log odds for a metre of an adult.
    """
    scale = tips.scale
    legs = [_leg(tree, tips, foot) for foot in choice.feet]
    chest, hips = _stretch(tree, tips, choice.head, 0.17, 0.21)[0], (legs[0].hip + legs[-1].hip) / 2
    up = unit(chest - hips)
    chest_wide, hips_wide = (_widest(c, up) for c in tree.solid.within([chest, hips], 0.27 * scale).covariance)
    shoulders_apart = across(_roots_apart(tree, tips, limbs.arms, choice.hands), up)
    before = across(memory.left, up) * math.exp(-abs(time - memory.left_seen) / _MEMORY_S)
    lines = np.array([1.5 * chest_wide, hips_wide, shoulders_apart, 0.04 * before])
    line = unit(_widest(lines.T @ lines, up))

    ahead = cross(line, up)
    leading = 3 * (tips.points[choice.head] - chest)  # Head, knees, toes and hands all tend to lead.
    for leg in legs:
        leading += 4 * (leg.thigh[0] - (hips + leg.shin[0]) / 2) + 4 * (leg.toe - leg.shin[0])
    odds = dot(2 * find_forward(legs, up) + leading / scale, ahead)
    odds += sum(3 * clip(dot(tips.points[hand] - chest, ahead) / scale, 0.3) for hand in choice.hands)
    # A body cannot turn round between two frames, and frames repeat one another's mistakes.
    remembered = dot(before, line) * abs(dot(unit(before), line))
    odds = remembered + clip(odds, max(_MAX_STEP, _MAX_ODDS - abs(remembered)))
    left = line * math.copysign(1, odds)

    # The hips turn against the chest, and turn the side of the leg that leads forwards. Toes point outwards.
    hips_wide *= math.copysign(1, dot(hips_wide, left))
    first, second = legs[0], legs[-1]
    knees_apart, toes_apart = (first.thigh[0] - second.thigh[0]) / scale, (first.toe - second.toe) / scale
    turned_out = toes_apart - (first.shin[0] - second.shin[0]) / scale
    legs_apart = 20 * _roots_apart(tree, tips, limbs.legs, choice.feet) + 4 * knees_apart + 6 * turned_out
    foot_odds = dot(legs_apart, unit(left + 2 * hips_wide)) + 8 * dot(across(hips_wide, left), toes_apart)
    hand_odds = 16 * dot(shoulders_apart, left)
    # Legs can cross unseen in a skirt. The lower they part, the less one frame can say against their past.
    parted = (tips.reach[choice.feet].min() - tips.shared[choice.feet[0], choice.feet[-1]]) / scale
    foot_limit = min(abs(odds), 0.7 + _MAX_ODDS * max(0, parted - 0.5) / 0.35)
    return Sides(
        left * min(abs(odds), 2 * _MAX_ODDS),
        cross(left, up),
        _with_history(clip(hand_odds, abs(odds)), nearness[HANDS][:, choice.hands], memory.pair_odds[0]),
        _with_history(clip(foot_odds, foot_limit), nearness[FEET][:, choice.feet], memory.pair_odds[1]),
    )


def _with_history(odds: float, nearness: Floats, odds_before: float) -> float:
    """Adds what following the pair from the frame before says, which cannot be surer than that frame was."""
    if nearness.shape[1] < 2:
        return 0.0
    (left_first, left_second), (right_first, right_second) = (nearness + 0.01).tolist()
    followed = math.log((left_first * right_second + 1e-3) / (left_second * right_first + 1e-3))
    followed = clip(followed, 0.97 * odds_before)
    return clip(odds * max(0.25, 1 - 0.15 * abs(followed)) + followed, _MAX_ODDS)
