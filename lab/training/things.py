"""What is on stage and is not a body: held and worn things, and furniture. Each is made of rounded boxes.

Sizes are for an adult, in metres, and were chosen to cover what people carry. A pair is the range of a draw.
"""

from collections.abc import Callable, Iterator
from itertools import product
from typing import NamedTuple

import numpy as np

from ...config.camera import Floats
from ...config.rotations import rotation_matrices
from ...pose import body
from ...pose.vectors import UP, about_z, cross, turn_between

Random = np.random.Generator
_DIRECTIONS = np.array(list(product((-1, -0.4, -0.01, 0.01, 0.4, 1), repeat=3)))
_DIRECTIONS = _DIRECTIONS[np.abs(_DIRECTIONS).max(1) == 1]
_DIRECTIONS /= np.linalg.norm(_DIRECTIONS, axis=1, keepdims=True)


class Block(NamedTuple):
    """A box with rounded edges, which can also be a ball, a rod or a slab."""

    anchor: str
    """What it moves with; a key of `anchors`."""
    centre: Floats
    half_sides: Floats
    rounding: float
    """The edges' radius, as a share of the shortest half side."""
    turn: Floats = np.eye(3)

    def placed(self, turn: Floats, origin: Floats, scale: float) -> "Block":
        return Block(
            "world", origin + scale * turn @ self.centre, scale * self.half_sides, self.rounding, turn @ self.turn
        )

    def corners(self) -> Floats:
        """Points whose convex hull it is."""
        radius = self.rounding * self.half_sides.min()
        return self.centre + (radius * _DIRECTIONS + np.sign(_DIRECTIONS) * (self.half_sides - radius)) @ self.turn.T

    def distances(self, places: Floats) -> Floats:
        """Negative inside."""
        radius = self.rounding * self.half_sides.min()
        beyond = np.abs((places - self.centre) @ self.turn) - (self.half_sides - radius)
        return np.linalg.norm(np.maximum(beyond, 0), axis=1) - radius


def anchors(points: Floats) -> dict[str, tuple[Floats, Floats]]:
    """The axes and the origin of each thing that blocks move with. X is ahead, and Z up or along a hand."""
    at = dict(zip(body.POINTS, points, strict=True))
    shoulders, hips = at["left_shoulder"] - at["right_shoulder"], at["left_hip"] - at["right_hip"]
    knees = (at["left_knee"] + at["right_knee"]) / 2
    found = {
        "chest": (_axes(at["neck"] - at["pelvis"], shoulders), 0.6 * at["neck"] + 0.4 * at["pelvis"]),
        "hips": (_axes(at["pelvis"] - knees + 0.2 * UP, hips), at["pelvis"]),
        "head": (_axes(at["head"] - at["pelvis"], shoulders), at["head"]),
    }
    for side in ("left", "right"):
        hand, elbow = at[f"{side}_hand"], at[f"{side}_elbow"]
        bend = cross(elbow - at[f"{side}_shoulder"], hand - elbow) - 0.08 * shoulders
        found[f"{side}_hand"] = _axes(hand - elbow, bend), hand
        found[f"under_{side}_hand"] = _axes(UP, hips), hand
    return found


def _axes(up: Floats, left: Floats) -> Floats:
    up, ahead = up / np.linalg.norm(up), cross(left, up)
    ahead /= np.linalg.norm(ahead) + 1e-9
    return np.c_[ahead, cross(up, ahead), up]


def _hand(random: Random) -> str:
    return str(random.choice(["left_hand", "right_hand"]))


def _direction(random: Random) -> Floats:
    direction = random.normal(size=3)
    return direction / np.linalg.norm(direction)


def _any_turn(random: Random) -> Floats:
    return rotation_matrices(random.normal(0, 1.5, size=3))


def _long_thing(random: Random) -> Iterator[Block]:
    """A club, a sword, a broom or a racket."""
    hand, along, half_m = _hand(random), _direction(random), random.uniform(0.15, 0.7)
    centre, turn = along * half_m * random.uniform(0.2, 1), turn_between(UP, along)
    yield Block(hand, centre, np.r_[np.full(2, random.uniform(0.008, 0.032)), half_m], 1, turn)
    if random.random() < 0.3:
        yield Block(hand, centre + along * half_m, random.uniform((0.015, 0.04, 0.04), (0.05, 0.14, 0.17)), 1, turn)


def _held_thing(random: Random) -> Iterator[Block]:
    """A ball, a box or a tray."""
    half_sides = random.uniform(0.04, 0.17) * (random.uniform(0.3, 1.4, 3) if random.random() < 0.5 else np.ones(3))
    away = _direction(random)
    away[2] = max(away[2], -0.3)
    yield Block(_hand(random), away * half_sides.mean(), half_sides, min(random.uniform(0, 2), 1), _any_turn(random))


def _bag(random: Random) -> Iterator[Block]:
    half_sides = random.uniform((0.08, 0.03, 0.08), (0.25, 0.12, 0.22))
    yield Block(f"under_{_hand(random)}", -UP * (half_sides[2] + random.uniform(0, 0.08)), half_sides, random.random())


def _ribbon(random: Random) -> Iterator[Block]:
    """A sash, a scarf or a rope."""
    anchor, start, along = str(random.choice([_hand(random), "hips", "chest"])), np.zeros(3), _direction(random)
    half_sides = random.uniform((0.006, 0.008, 0.1), (0.02, 0.07, 0.16))
    for _ in range(random.integers(3, 8)):
        yield Block(anchor, start + along * half_sides[2], half_sides, 1, turn_between(UP, along))
        start, along = start + 1.9 * half_sides[2] * along, along + 0.7 * _direction(random)
        along /= np.linalg.norm(along)


def _pack(random: Random) -> Iterator[Block]:
    """Mostly on the back."""
    half_sides = random.uniform((0.05, 0.1, 0.12), (0.16, 0.21, 0.32))
    centre = np.r_[-random.uniform(0.06, 0.13) - half_sides[0], random.normal(0, (0.02, 0.06))]
    centre[0] *= -1.15 if random.random() < 0.15 else 1
    yield Block("chest", centre, half_sides, random.uniform(0.4, 1))


def _hip_bag(random: Random) -> Iterator[Block]:
    half_sides, turn = random.uniform((0.04, 0.08, 0.07), (0.09, 0.18, 0.16)), about_z(random.uniform(0, 2 * np.pi))
    yield Block("hips", turn @ [0.15 + half_sides[0], 0, random.normal(0, 0.08)], half_sides, random.random(), turn)


def _hair(random: Random) -> Iterator[Block]:
    """Or a hood, or a hat."""
    if random.random() < 0.3:
        yield Block("head", 0.1 * UP, np.r_[np.full(2, random.uniform(0.09, 0.2)), random.uniform(0.02, 0.08)], 1)
    else:
        half_sides = random.uniform((0.04, 0.04, 0.1), (0.11, 0.14, 0.28))
        yield Block("head", np.array([-random.uniform(0.03, 0.11), 0, 0.1 - half_sides[2]]), half_sides, 1)


def _skirt(random: Random) -> Iterator[Block]:
    """Or the tails of a coat."""
    length_m, flare = random.uniform(0.3, 0.75), random.uniform(0.04, 0.3)
    for depth_m in np.linspace(0.12, length_m - 0.1, 3):
        half_sides = np.r_[np.add((0.13, 0.18), flare * depth_m), 0.14]
        yield Block("hips", -depth_m * UP, half_sides, 0.9)


_ODDS: dict[Callable[[Random], Iterator[Block]], float] = {
    _long_thing: 0.25,
    _held_thing: 0.25,
    _bag: 0.1,
    _ribbon: 0.15,
    _pack: 0.3,
    _hip_bag: 0.08,
    _hair: 0.3,
    _skirt: 0.12,
}


def belongings(random: Random) -> list[Block]:
    return [block for kind, odds in _ODDS.items() if random.random() < odds for block in kind(random)]


def furniture(random: Random, middle: Floats) -> list[Block]:
    """A crate, a pillar, a stack, a table or a chair, that stands on the floor at `middle` (3,)."""
    kind, turn = random.choice(["crate", "crate", "stack", "table", "chair"]), about_z(random.uniform(0, np.pi))
    if kind in ("crate", "stack"):
        blocks, height_m = [], 0.0
        for _ in range(1 if kind == "crate" else random.integers(2, 4)):
            half_sides = random.uniform((0.1, 0.1, 0.12), (0.38, 0.38, 0.85 if kind == "crate" else 0.28))
            blocks.append(Block("world", UP * (height_m + half_sides[2]), half_sides, random.random() ** 3))
            height_m += 2 * half_sides[2]
    else:
        x, y, top_m = random.uniform(
            *{"table": ((0.25, 0.25, 0.4), (0.7, 0.4, 0.8)), "chair": ((0.18, 0.18, 0.4), (0.28, 0.28, 0.7))}[kind]
        )
        leg = np.r_[np.full(2, random.uniform(0.012, 0.035)), top_m / 2]
        blocks = [Block("world", np.array([a, b, top_m / 2]), leg, 0) for a in (-x, x) for b in (-y, y)]
        blocks.append(Block("world", top_m * UP, np.array([x, y, random.uniform(0.015, 0.06)]), 0))
        if kind == "chair":
            blocks.append(Block("world", np.array([-x, 0, top_m + 0.25]), np.array([0.025, y, 0.22]), 0.5))
    return [block.placed(turn, middle, 1) for block in blocks]
