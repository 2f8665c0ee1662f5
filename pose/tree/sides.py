"""Algorithms 5 and 6: which way the person faces, and which limbs are the left ones."""

import math
from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass

from ...kernels.body.solid import Vector
from . import proportions as ideal
from .branches import Path, Tip, Tree
from .extremities import Choice
from .limbs import Limbs
from .memory import LEFT_FOOT, LEFT_HAND, ZERO, Memory, Nearness

# Stretches of a path, as shares of the longest path back from its tip: table 1's bones, less margins chosen by trial.
_KNEE = ideal.FOOT + ideal.SHIN
_SHIN_SPAN = (ideal.FOOT + 0.02, _KNEE - 0.02)
_THIGH_SPAN = (_KNEE, _KNEE + 0.8 * ideal.THIGH)
_HIP_SPAN = (ideal.LEG - 0.03, ideal.LEG)
_CHEST_SPAN = (0.17, 0.21)

# The rest were chosen by trial. Lengths are an adult's, and odds are natural logs.
_STRAIGHT = math.sin(math.radians(10))  # A joint bent less than this shows no direction.
_LIMB_ROOT_M = 0.3  # So much of a limb stands for its shoulder or hip.
_TRUNK_BALL_M = 0.27  # The radius within which the chest's and the hips' breadths are measured.
_CHEST_WEIGHT, _HISTORY_WEIGHT = 1.5, 0.04  # In the line from side to side, where the hips' breadth has 1.
_HIPS_WEIGHT = 2  # In the legs' line from side to side, where the chest's has 1.

_BEND_ODDS = 2  # For forward: of the knees' and ankles' normals...
_HEAD_ODDS_PER_M, _LEG_ODDS_PER_M, _HAND_ODDS_PER_M = 3, 4, 3  # ...and of how far each of these leads.
_MAX_HAND_LEAD_M = 0.3
_SHOULDERS_ODDS_PER_M = 16  # For left and right: of how far apart these are...
_HIPS_ODDS_PER_M, _KNEES_ODDS_PER_M = 20, 4
_TURN_OUT_ODDS_PER_M, _STRIDE_ODDS_PER_M = 6, 8  # ...of toes that point outwards, and of hips that turn with a stride.
_FUSED_LEGS_ODDS = 0.7  # The most that a frame says of legs that are apart for no more than...
_FUSED_LEGS_M, _PARTING_M = 0.5, 0.35  # ...the first. With the second more, it may say `_MAX_ODDS` more.

_MAX_ODDS = 7.0  # No history is so sure that a few frames of clear evidence cannot turn it.
_MAX_STEP = 1.5  # What a frame may add to a history that is already sure.
_MEMORY_S = 0.7  # The time constant with which the heading's odds fade.
_PAIR_MEMORY = 0.97  # The share of a pair's odds that lasts to the next frame.
_NEARNESS_FLOOR, _PAIR_FLOOR = 0.01, 1e-3  # Added to a tip's nearness, and a pair's, so that far tips say nothing.
_REPEATED_SHARE, _LEAST_NEW_SHARE = 0.15, 0.25  # A frame counts less by the first for each unit of followed odds.


@dataclass(slots=True)
class Sides:
    left: Vector
    """Across the chest; its length is the log of the odds that it does not point right."""
    forward: Vector
    hand_odds: float
    """The log of the odds that the Choice's first hand is the left one."""
    foot_odds: float


@dataclass(slots=True)
class Leg:
    """A leg's points by the table's ratios, and its long bones' directions from below upwards."""

    toe: Vector
    ankle: Vector
    knee: Vector
    hip: Vector
    shin: Vector
    thigh: Vector


def _stretches(tree: Tree, scale: float, tip: Tip, *spans: tuple[float, float]) -> list[Path]:
    """The nodes between two distances back from a tip, as shares of the longest path; outermost first."""
    path, size, along = tip.path, ideal.ADULT_PATH_M * scale, tree.distance.__getitem__
    back, found = tip.point.distance(tree.probe.node(path[-1])) + along(path[-1]), []
    for start, end in spans:
        first = max(min(bisect_left(path, back - end * size, key=along), len(path) - 2), 0)
        found.append(path[first : max(bisect_left(path, back - start * size, key=along), first + 2)][::-1])
    return found


def _leg(tree: Tree, scale: float, foot: Tip) -> Leg:
    node, direction = tree.probe.node, tree.probe.direction
    shin, thigh, hip = _stretches(tree, scale, foot, _SHIN_SPAN, _THIGH_SPAN, _HIP_SPAN)
    return Leg(foot.point, node(shin[0]), node(thigh[0]), node(hip[0]), direction(shin), direction(thigh))


def find_forward(legs: list[Leg], up: Vector) -> Vector:
    """Algorithm 5. Knees and ankles bend one way only, so their normals point to the person's left.

    The normals are weighted by the bend, not normalised, so the result's length is its strength.
    """
    left = ZERO
    for leg in legs:
        instep = (leg.ankle - leg.toe).unit()  # Thinning eats most of a foot, so it starts from the hull's tip.
        for normal in (instep.cross(leg.shin), leg.thigh.cross(leg.shin)):
            if normal.length() > _STRAIGHT:
                left += normal
    return left.cross(up)


def _widest(a: Vector, b: Vector, aa: float, ab: float, bb: float) -> Vector:
    """The direction in a plane in which a covariance is widest; its length is 0 if round and 1 if flat."""
    angle = math.atan2(2 * ab, aa - bb) / 2
    return (a * math.cos(angle) + b * math.sin(angle)) * (math.hypot(2 * ab, aa - bb) / (aa + bb + 1e-12))


def _widest_part(a: Vector, b: Vector, covariance: Sequence[Vector]) -> Vector:
    x, y, z = covariance
    along_a, along_b = Vector(x @ a, y @ a, z @ a), Vector(x @ b, y @ b, z @ b)
    return _widest(a, b, along_a @ a, along_a @ b, along_b @ b)


def _common_line(a: Vector, b: Vector, *lines: Vector) -> Vector:
    """The direction in a plane that lines share, whichever way each points."""
    aa = ab = bb = 0.0
    for line in lines:
        along_a, along_b = line @ a, line @ b
        aa, ab, bb = aa + along_a * along_a, ab + along_a * along_b, bb + along_b * along_b
    return _widest(a, b, aa, ab, bb).unit()


def _roots_apart(tree: Tree, scale: float, limbs: list[Path], ends: list[Tip]) -> Vector:
    """From the second limb's shoulder or hip to the first's, scaled to an adult; zero if one is hidden."""
    if len(limbs) < 2:
        return ZERO
    count = max(1, round(_LIMB_ROOT_M * scale / tree.solid.voxel_size_m))
    first, second = (
        tree.probe.centre(limb[:count]) if limb else end.point for limb, end in zip(limbs, ends, strict=True)
    )
    return (first - second) / scale


def assign_sides(
    tree: Tree, scale: float, choice: Choice, limbs: Limbs, memory: Memory, nearness: Nearness, time: float
) -> Sides:
    """Algorithm 6, with the evidence of this frame and of earlier ones added up as odds.

    The paper's left vector is the torso's crossed with the forward one, which a turned-out foot spoils.
    Here the trunk's own breadth gives the line from side to side, and the forward vector only its sign.
    """
    probe, legs = tree.probe, [_leg(tree, scale, foot) for foot in choice.feet]
    chest = probe.node(_stretches(tree, scale, choice.head, _CHEST_SPAN)[0][0])
    hips = (legs[0].hip + legs[-1].hip) / 2
    up = (chest - hips).unit()
    a = (Vector(0, up.z, -up.y) if abs(up.x) < 0.7 else Vector(-up.z, 0, up.x)).unit()
    b = up.cross(a)
    chest_wide, hips_wide = (_widest_part(a, b, probe.within(at, _TRUNK_BALL_M * scale)[1]) for at in (chest, hips))
    shoulders_apart = _roots_apart(tree, scale, limbs.arms, choice.hands).across(up)
    before = memory.left.across(up) * math.exp(-abs(time - memory.left_seen) / _MEMORY_S)
    line = _common_line(a, b, chest_wide * _CHEST_WEIGHT, hips_wide, shoulders_apart, before * _HISTORY_WEIGHT)

    ahead = line.cross(up)
    leading = (choice.head.point - chest) * _HEAD_ODDS_PER_M  # Head, knees, toes and hands all tend to lead.
    for leg in legs:
        leading += (leg.knee - (hips + leg.ankle) / 2 + leg.toe - leg.ankle) * _LEG_ODDS_PER_M
    odds = _BEND_ODDS * (find_forward(legs, up) @ ahead) + leading @ ahead / scale
    hand_leads = [(hand.point - chest) @ ahead / scale for hand in choice.hands]
    odds += sum(_HAND_ODDS_PER_M * _clip(lead, _MAX_HAND_LEAD_M) for lead in hand_leads)
    # A body cannot turn round between two frames, and frames repeat one another's mistakes.
    remembered = before @ line * abs(before.unit() @ line)
    odds = remembered + _clip(odds, max(_MAX_STEP, _MAX_ODDS - abs(remembered)))
    left = line * math.copysign(1, odds)

    # The hips turn against the chest, and turn the side of the leg that leads forwards. Toes point outwards.
    hips_wide *= math.copysign(1, hips_wide @ left)
    first, second = legs[0], legs[-1]
    knees_apart, toes_apart = (first.knee - second.knee) / scale, (first.toe - second.toe) / scale
    turned_out = toes_apart - (first.ankle - second.ankle) / scale
    hips_apart = _roots_apart(tree, scale, limbs.legs, choice.feet)
    legs_apart = hips_apart * _HIPS_ODDS_PER_M + knees_apart * _KNEES_ODDS_PER_M + turned_out * _TURN_OUT_ODDS_PER_M
    foot_odds = legs_apart @ (left + hips_wide * _HIPS_WEIGHT).unit()
    foot_odds += _STRIDE_ODDS_PER_M * (hips_wide.across(left) @ toes_apart)
    hand_odds = _SHOULDERS_ODDS_PER_M * (shoulders_apart @ left)
    # Legs can cross unseen in a skirt. The lower they part, the less one frame can say against their past.
    one, other = choice.feet[0], choice.feet[-1]
    parted = min(one.reach, other.reach) - one.shared[other.index]
    foot_limit = min(abs(odds), _FUSED_LEGS_ODDS + _MAX_ODDS * max(0, parted - _FUSED_LEGS_M) / _PARTING_M)
    return Sides(
        left * min(abs(odds), 2 * _MAX_ODDS),
        left.cross(up),
        _with_history(_clip(hand_odds, abs(odds)), choice.hands, nearness[LEFT_HAND:], memory.pair_odds[0]),
        _with_history(_clip(foot_odds, foot_limit), choice.feet, nearness[LEFT_FOOT:], memory.pair_odds[1]),
    )


def _with_history(odds: float, pair: list[Tip], nearness: Nearness, odds_before: float) -> float:
    """Adds what following the pair from the frame before says, which cannot be surer than that frame was."""
    if len(pair) < 2:
        return 0.0
    (left, right, *_), first, second = nearness, pair[0].index, pair[1].index
    kept = (left[first] + _NEARNESS_FLOOR) * (right[second] + _NEARNESS_FLOOR)
    swapped = (left[second] + _NEARNESS_FLOOR) * (right[first] + _NEARNESS_FLOOR)
    followed = _clip(math.log((kept + _PAIR_FLOOR) / (swapped + _PAIR_FLOOR)), _PAIR_MEMORY * odds_before)
    return _clip(odds * max(_LEAST_NEW_SHARE, 1 - _REPEATED_SHARE * abs(followed)) + followed, _MAX_ODDS)


def _clip(value: float, limit: float) -> float:
    return limit if value > limit else -limit if value < -limit else value
