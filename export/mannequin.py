"""A jointed mannequin for a skeleton: a smooth trunk, rigid limbs, and balls at the joints.

Each part is lofted through elliptical sections. Lengths are in metres for the adult skeleton, in the file's axes: +X to
the person's left, +Y up, +Z forward. A pose has no girths, so they follow the overall size.
"""

from functools import cache
from typing import NamedTuple

import numpy as np

from ..pose.body import other_side
from .humanoid import NAMES
from .skeleton import ADULT, CHILDREN, TIP_OF, Array, Offsets, rest_places, stretch

_SIDES = 16
_SMOOTHINGS = 2  # Each cuts the corners of a part's outline, and doubles its sections.
_BALL_SECTIONS = 9
_BENDS_M = {"spine": 0.07, "chest": 0.08}  # How far to each side of these joints the trunk's skin follows both bones.
_BONES = list(NAMES)
_X, _Y, _Z = range(3)


class _Part(NamedTuple):
    bone: str
    axis: int
    sections: list[tuple[float, float, float, float, float]]
    """The centre, from the bone's joint, and the radii along the next two axes in the cycle X, Y, Z."""


class Surface(NamedTuple):
    positions: Array
    normals: Array
    triangles: Array
    bones: Array
    """(vertices, 4): indices into NAMES."""
    weights: Array


# fmt: off
_MIDDLE = [
    _Part("pelvis", _Y, [
        (0, -.095, 0, .05, .04), (0, -.06, -.01, .095, .12), (0, .01, -.015, .112, .168), (0, .1, 0, .098, .15),
        (0, .19, .008, .085, .118), (0, .29, .015, .105, .142), (0, .4, .02, .125, .168), (0, .49, .005, .1, .178),
        (0, .535, 0, .07, .13), (0, .565, -.003, .045, .05)]),
    _Part("head", _Y, [
        (0, .025, .075, .025, .025), (0, .055, .055, .07, .058), (0, .12, .04, .097, .075),
        (0, .19, .032, .104, .083), (0, .245, .032, .075, .06), (0, .262, .032, .025, .02)]),
]
_LEFT = [
    _Part("left_upper_arm", _X, [
        (.02, 0, 0, .045, .045), (.07, 0, 0, .052, .05), (.15, 0, 0, .045, .044), (.24, 0, 0, .033, .033)]),
    _Part("left_forearm", _X, [
        (.015, 0, 0, .032, .032), (.065, 0, 0, .04, .043), (.15, 0, 0, .028, .034), (.23, 0, 0, .02, .025)]),
    _Part("left_hand", _X, [
        (.01, 0, 0, .016, .024), (.05, -.003, .004, .018, .043), (.1, -.009, .006, .015, .045),
        (.15, -.021, .009, .01, .037), (.18, -.03, .01, .007, .022)]),
    _Part("left_hand", _X, [
        (.02, -.004, .02, .012, .012), (.05, -.012, .046, .015, .018), (.108, -.024, .072, .008, .009)]),
    _Part("left_thigh", _Y, [
        (0, -.395, 0, .047, .046), (0, -.3, .006, .063, .058), (-.005, -.15, .01, .085, .078),
        (-.012, -.02, .002, .088, .076), (-.016, .04, 0, .066, .058), (-.018, .062, 0, .025, .022)]),
    _Part("left_shin", _Y, [
        (0, -.41, 0, .03, .028), (0, -.3, -.006, .038, .035), (0, -.14, -.018, .064, .056), (0, -.02, 0, .045, .044)]),
    _Part("left_foot", _Z, [
        (0, -.046, -.062, .022, .022), (0, -.037, -.035, .035, .034), (.002, -.035, .03, .039, .036),
        (.008, -.048, .11, .049, .023), (.008, -.054, .17, .043, .017), (.004, -.057, .197, .024, .012)]),
]
_COLLAR = _Part("left_collar", _X, [(.03, -.025, -.005, .036, .04), (.145, -.02, 0, .04, .04)])
_DARK_MIDDLE = [
    _Part("head", _Y, [(0, -.05, -.002, .047, .047), (0, .02, .006, .043, .043), (0, .09, .02, .045, .045)]),
    _Part("head", _X, [
        (-.066, .15, .085, .008, .012), (-.04, .15, .108, .022, .026), (0, .15, .116, .022, .028),
        (.04, .15, .108, .022, .026), (.066, .15, .085, .008, .012)]),
]
# fmt: on
_BALLS_M = {"upper_arm": 0.054, "forearm": 0.036, "hand": 0.025, "shin": 0.05, "foot": 0.033}


def mannequin(offsets: Offsets) -> list[Surface]:
    """The body, and then its dark parts, in this skeleton's rest pose. Only positions and normals depend on it."""
    own, adult = rest_places(offsets), rest_places(ADULT)
    size = stretch(offsets, "spine", "chest", "head", "left_shin", "left_foot")
    scales = np.full((len(_BONES), 3), size)
    for row, bone in zip(scales, _BONES, strict=True):
        end = CHILDREN[bone][0]
        row[slice(None) if bone in TIP_OF else np.argmax(np.abs(ADULT[end]))] = stretch(offsets, end)
    shifts = np.array([own[bone] - scale * adult[bone] for bone, scale in zip(_BONES, scales, strict=True)])
    surfaces = []
    for surface in _adult():
        moved = surface.positions[:, None] * scales[surface.bones] + shifts[surface.bones]
        positions = np.einsum("vb,vbi->vi", surface.weights, moved)
        surfaces.append(surface._replace(positions=positions, normals=_normals(positions, surface.triangles)))
    return surfaces


@cache
def _adult() -> list[Surface]:
    body = [*_MIDDLE, *_LEFT, *map(_mirrored, _LEFT)]
    angles = np.linspace(0, np.pi, _BALL_SECTIONS + 2)[1:-1]
    ball = np.c_[0 * angles, -np.cos(angles), 0 * angles, np.sin(angles), np.sin(angles)]
    balls = [(f"{side}_{bone}", _Y, radius * ball) for side in ("left", "right") for bone, radius in _BALLS_M.items()]
    dark = [*_DARK_MIDDLE, _COLLAR, _mirrored(_COLLAR)]
    return [_surface(list(map(_smoothed, body))), _surface([*map(_smoothed, dark), *balls])]


def _mirrored(part: _Part) -> _Part:
    sections = [(-x, y, z, a, b) for x, y, z, a, b in part.sections]
    return _Part(other_side(part.bone), part.axis, sections[::-1] if part.axis == _X else sections)


def _smoothed(part: _Part) -> tuple[str, int, Array]:
    """By Chaikin's corner cutting."""
    rows = np.array(part.sections)
    for _ in range(_SMOOTHINGS):
        cut = np.stack([3 * rows[:-1] + rows[1:], rows[:-1] + 3 * rows[1:]], axis=1).reshape(-1, 5) / 4
        rows = np.concatenate([rows[:1], cut[1:-1], rows[-1:]])
    return part.bone, part.axis, rows


def _surface(parts: list[tuple[str, int, Array]]) -> Surface:
    places, pieces, count = rest_places(ADULT), [], 0
    for bone, axis, sections in parts:
        positions, triangles = _lofted(axis, sections)
        positions += places[bone]
        bones, weights = np.zeros((len(positions), 4), int), np.zeros((len(positions), 4))
        bones[:, 0], weights[:, 0] = _BONES.index(bone), 1
        for column, (upper, reach) in enumerate(_BENDS_M.items() if bone == "pelvis" else (), start=1):
            rise = np.clip((positions[:, _Y] - places[upper][_Y] + reach) / (2 * reach), 0, 1)
            share = rise**2 * (3 - 2 * rise)
            weights *= 1 - share[:, None]
            bones[:, column], weights[:, column] = _BONES.index(upper) * (share > 0), share
        pieces.append((positions, triangles + count, bones * (weights > 0), weights))
        count += len(positions)
    positions, triangles, bones, weights = map(np.concatenate, zip(*pieces, strict=True))
    return Surface(positions, _normals(positions, triangles), triangles, bones, weights)


def _lofted(axis: int, sections: Array) -> tuple[Array, Array]:
    """Rings that rise along an axis, closed by a vertex at each end; and triangles that face outwards."""
    along, first, second = np.roll(np.eye(3), -axis, axis=0)
    angles = np.linspace(0, 2 * np.pi, _SIDES, endpoint=False)[:, None]
    centres, a, b = sections[:, None, :3], sections[:, 3, None, None], sections[:, 4, None, None]
    rings = centres + a * np.cos(angles) * first + b * np.sin(angles) * second
    caps = [sections[end, :3] + side * sections[end, 3:].min() / 6 * along for end, side in ((0, -1), (-1, 1))]
    here = np.arange(len(rings) * _SIDES).reshape(-1, _SIDES)
    beside, start = np.roll(here, -1, axis=1), np.full(_SIDES, here.size)
    corners = [(here[:-1], beside[:-1], beside[1:]), (here[:-1], beside[1:], here[1:])]
    corners += [(start, beside[0], here[0]), (start + 1, here[-1], beside[-1])]
    triangles = np.concatenate([np.stack(three, axis=-1).reshape(-1, 3) for three in corners])
    return np.concatenate([rings.reshape(-1, 3), caps]), triangles


def _normals(positions: Array, triangles: Array) -> Array:
    a, b, c = positions[triangles.T]
    normals = np.zeros_like(positions)
    np.add.at(normals, triangles, np.cross(b - a, c - a)[:, None])
    return normals / np.linalg.norm(normals, axis=1, keepdims=True)
