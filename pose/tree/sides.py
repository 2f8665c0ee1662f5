"""Algorithms 5 and 6: which way the person faces, and which limbs are the left ones."""

import math
from dataclasses import dataclass

import numpy as np

from ...config.camera import Floats
from ..vectors import across, clip, cross, length, unit
from . import proportions as ideal
from .branches import Path, Tips, Tree
from .extremities import Choice
from .limbs import Limbs
from .memory import FEET, HANDS, Memory

_STRAIGHT = math.sin(math.radians(10))  # A joint bent less than this shows no direction.
_MAX_ODDS = 7.0  # No history is so sure that a few frames of clear evidence cannot turn it.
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
    centred = points - points.mean(0)
    scatter = centred.T @ centred
    return unit(scatter @ (scatter @ (points[-1] - points[0])))  # Two steps of power iteration suffice for a limb.


def _stretch(tree: Tree, tips: Tips, tip: int, start: float, end: float) -> Floats:
    """The nodes between two distances back from a tip, as shares of the longest path; outermost first."""
    path, size = tips.paths[tip], ideal.ADULT_PATH_M * tips.scale
    back = length(tips.points[tip] - tree.solid.nodes[path[-1]]) + tree.distance[path[-1]]
    first, last = np.searchsorted(tree.distance[path], [back - end * size, back - start * size])
    first = max(min(first, len(path) - 2), 0)
    return tree.solid.nodes[path[first : max(last, first + 2)][::-1]]


def find_forward(tree: Tree, tips: Tips, feet: list[int], up: Floats) -> Floats:
    """Algorithm 5. Knees and ankles bend one way only, so their normals point to the person's left.

    The normals are weighted by the bend, not normalised, so the result's length is its strength.
    """
    left = np.zeros(3)
    knee = ideal.FOOT + ideal.SHIN
    for foot in feet:
        shin = fit_line(_stretch(tree, tips, foot, ideal.FOOT + 0.02, knee - 0.02))
        thigh = fit_line(_stretch(tree, tips, foot, knee, knee + 0.8 * ideal.THIGH))
        # Thinning eats most of a foot, so it is taken from the tip on the hull to the start of the shin.
        instep = unit(_stretch(tree, tips, foot, ideal.FOOT, knee)[0] - tips.points[foot])
        for normal in (cross(instep, shin), cross(thigh, shin)):
            if length(normal) > _STRAIGHT:
                left += normal
    return cross(left, up)


def _widest(covariance: Floats, up: Floats) -> Floats:
    """The direction across the spine in which a part is widest; its length is 0 if round and 1 if flat."""
    a = unit(across(np.eye(3)[np.argmin(np.abs(up))], up))
    b = cross(up, a)
    aa, ab, bb = a @ covariance @ a, a @ covariance @ b, b @ covariance @ b
    angle = math.atan2(2 * ab, aa - bb) / 2
    return (math.cos(angle) * a + math.sin(angle) * b) * math.hypot(2 * ab, aa - bb) / (aa + bb + 1e-12)


def _first_stretch(tree: Tree, tips: Tips, limb: Path, tip: int, length_m: float) -> Floats:
    """The middle of a limb's first stretch: its shoulder or its hip."""
    nodes = max(1, round(length_m * tips.scale / tree.solid.voxel_size_m))
    return tree.solid.nodes[limb[:nodes]].mean(0) if len(limb) else tips.points[tip]


def assign_sides(
    tree: Tree, tips: Tips, choice: Choice, limbs: Limbs, memory: Memory, nearness: Floats, time: float
) -> Sides:
    """Algorithm 6, with the evidence of this frame and of earlier ones added up as odds.

    The paper's left vector is the torso's crossed with the forward one, which a turned-out foot spoils.
    Here the trunk's own breadth gives the line from side to side, and the forward vector only its sign.
    """
    scale, solid = tips.scale, tree.solid
    chest = _stretch(tree, tips, choice.head, 0.17, 0.21)[0]
    hips = np.mean([_stretch(tree, tips, foot, ideal.LEG - 0.03, 1)[0] for foot in choice.feet], axis=0)
    up = unit(chest - hips)
    chest_wide, hips_wide = (_widest(c, up) for c in solid.within([chest, hips], 0.27 * scale).covariance)

    shoulders = [_first_stretch(tree, tips, *arm, 0.3) for arm in zip(limbs.arms, choice.hands, strict=True)]
    thighs = [_first_stretch(tree, tips, *leg, 0.3) for leg in zip(limbs.legs, choice.feet, strict=True)]
    arms_apart = across(shoulders[0] - shoulders[1], up) / scale if len(shoulders) == 2 else np.zeros(3)
    legs_apart = across(thighs[0] - thighs[1], up) / scale if len(thighs) == 2 else np.zeros(3)
    before = across(memory.left, up) * math.exp(-abs(time - memory.left_seen) / _MEMORY_S)
    lines = np.array([1.5 * chest_wide, hips_wide, arms_apart, 0.04 * before])
    line = _widest(lines.T @ lines, up)
    line = unit(line)

    ahead = cross(line, up)
    hands_ahead = sum(clip((tips.points[hand] - chest) @ ahead / scale, 0.3) for hand in choice.hands)
    odds = 2.0 * find_forward(tree, tips, choice.feet, up) @ ahead + 1.5 * hands_ahead
    odds += before @ line * abs(unit(before) @ line)
    left = line * math.copysign(1, odds)

    pairs = []
    for pair, apart, near, prior, width in (
        (choice.hands, arms_apart, nearness[HANDS], memory.pair_odds[0], 0.06),
        (choice.feet, legs_apart, nearness[FEET], memory.pair_odds[1], 0.05),
    ):
        straight, swapped = 1e-3, 1e-3
        if len(pair) == 2:
            straight += (near[0, pair[0]] + 0.01) * (near[1, pair[1]] + 0.01)
            swapped += (near[0, pair[1]] + 0.01) * (near[1, pair[0]] + 0.01)
        followed = clip(math.log(straight / swapped), 0.6 * prior)
        pairs.append(clip(apart @ left / width, abs(odds)) + followed)
    return Sides(left * min(abs(odds), _MAX_ODDS), cross(left, up), *(clip(p, _MAX_ODDS) for p in pairs))
