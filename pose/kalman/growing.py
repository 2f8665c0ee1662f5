"""The paper's initialisation: the head by its crust, then the torso and the limbs by growing templates."""

from typing import NamedTuple

import numpy as np

from ...config.camera import Floats
from ...kernels.body.solid import Solid
from .. import body
from ..templates import DIRECTIONS, in_cylinders, turn_towards
from ..vectors import across, cross, distances, dot, unit

_CRUST_M = (0.065, 0.125)  # The smallest and largest radius of an adult's head.
_SURE, _GUESSED = 1e4, 150  # The weights of a part that was found, and of one that is hidden.


class Torso(NamedTuple):
    neck: Floats
    down: Floats
    across: Floats
    """Along the shoulders, to either side."""
    half_width: float
    half_depth: float


def find_head(solid: Solid, cells: Floats, scale: float) -> Floats:
    """The centre whose inner sphere is full, and beyond whose crust there is least: only the neck."""
    centres = cells[(distances(cells, cells.mean(0)[None])[:, 0] > 0.35 * scale)] if len(cells) > 50 else cells
    centres = centres if len(centres) else cells
    for _ in range(2):
        centres = solid.within(centres, _CRUST_M[1] * scale).centroid
    inner, outer, beyond = (solid.within(centres, r * scale).volume_m3 for r in (*_CRUST_M, 1.3 * _CRUST_M[1]))
    full = inner / (4.19 * (_CRUST_M[0] * scale) ** 3)
    height = (centres[:, 2] - cells[:, 2].min()) / (np.ptp(cells[:, 2]) + 1e-6)
    return centres[np.argmax(full - 0.7 * (beyond - outer) / (outer + 1e-9) + 0.3 * height)]


def grow_torso(cells: Floats, masses: Floats, head: Floats, scale: float) -> Torso:
    """Anchored at the neck, the template turns to the centroid of what it holds until it rests; then it is measured."""
    gaps = np.linalg.norm(cells - head, axis=1)
    ring = masses * (gaps > 0.11 * scale) * (gaps < 0.18 * scale) + 1e-12
    neck = head + 0.145 * scale * unit(ring @ cells / ring.sum() - head)
    down, held = unit(masses @ cells / masses.sum() - neck), masses
    for _ in range(8):
        held = (
            masses * (in_cylinders(cells, neck, down[None], (0.05 * scale, 0.6 * scale), 0.17 * scale)[0] > 0) + 1e-12
        )
        down = unit(held @ cells / held.sum() - neck)
    chest = (
        masses * (in_cylinders(cells, neck, down[None], (0.03 * scale, 0.3 * scale), 0.27 * scale)[0] > 0) + held / 2
    )
    flat = cells - neck - np.outer((cells - neck) @ down, down)
    flat -= chest @ flat / chest.sum()
    variances, axes = np.linalg.eigh((flat * chest[:, None]).T @ flat / chest.sum())
    # A uniform ellipse reaches two standard deviations.
    return Torso(neck, down, axes[:, 2], min(2 * variances[2] ** 0.5, 0.17 * scale), 2 * abs(variances[1]) ** 0.5)


def grow_limb(
    cells: Floats, unclaimed: Floats, start: Floats, bones: list[tuple[float, float]], likely: Floats
) -> tuple[list[Floats], float]:
    """Grows a chain of cylinders (length, radius), each in the direction that holds most of what is unclaimed.

    Returns the joints after each, and how full the emptiest is. What the chain holds becomes claimed.
    """
    joints, fullness = [], 1.0
    for reach, radius in bones:
        held = in_cylinders(cells, start, DIRECTIONS, (0.35 * reach, 1.05 * reach), 1.5 * radius)
        scores = held @ unclaimed * turn_towards(DIRECTIONS, likely, 0.4)
        best = int(np.argmax(scores + 1e-9 * DIRECTIONS @ likely))
        weights = held[best] * unclaimed
        fullness = min(fullness, weights.sum() / (0.5 * np.pi * radius**2 * 0.7 * reach))
        likely = unit(weights @ (cells - start) + 1e-9 * DIRECTIONS[best])
        unclaimed *= in_cylinders(cells, start, likely[None], (0, 0.95 * reach), 1.5 * radius)[0] <= 0
        start = start + reach * likely
        joints.append(start)
    return joints, fullness


def locate_parts(solid: Solid, cells: Floats, masses: Floats, scale: float) -> Floats:
    """(points, 4): where the body's points are, and how sure each is.

    A limb that lies hidden against the torso is left in a coarse guess, which the filter refines when it shows.
    """
    head = find_head(solid, cells, scale)
    torso = grow_torso(cells, masses, head, scale)
    pelvis = torso.neck + 0.58 * scale * torso.down
    steps = cells - torso.neck
    inside = (steps @ torso.across / torso.half_width) ** 2 + (
        steps @ cross(torso.down, torso.across) / (torso.half_depth + 0.02)
    ) ** 2 < 1
    unclaimed = (
        masses * ~(inside & (steps @ torso.down < 0.6 * scale)) * (np.linalg.norm(cells - head, axis=1) > 0.15 * scale)
    )

    legs, arms, forward = [], [], np.zeros(3)
    for sign in (1, -1):
        hip = pelvis + sign * 0.1 * scale * torso.across
        bones = [(0.415 * scale, 0.07 * scale), (0.425 * scale, 0.05 * scale)]
        own_side = unclaimed * np.where(sign * (cells - pelvis) @ torso.across > 0, 1, 0.6)
        (knee, ankle), _ = grow_limb(cells, own_side, hip, bones, torso.down + 0.3 * sign * torso.across)
        (foot,), _ = grow_limb(cells, own_side, ankle, [(0.16 * scale, 0.04 * scale)], np.zeros(3))
        unclaimed *= own_side > 0
        forward += across(foot - ankle, unit(ankle - knee)) + knee - (hip + ankle) / 2
        legs.append({"hip": (hip, _SURE), "knee": (knee, _SURE), "ankle": (ankle, _SURE), "foot": (foot, _GUESSED)})
    for sign in (1, -1):
        shoulder = torso.neck + scale * (0.1 * torso.down + sign * 0.175 * torso.across)
        bones = [(0.255 * scale, 0.045 * scale), (0.33 * scale, 0.035 * scale)]
        (elbow, tip), fullness = grow_limb(cells, unclaimed, shoulder, bones, torso.down + sign * torso.across)
        weight = _SURE if fullness > 0.3 else _GUESSED
        if weight == _GUESSED:
            elbow, tip = (
                shoulder + reach * scale * unit(torso.down + 0.15 * sign * torso.across) for reach in (0.255, 0.58)
            )
        arms.append(
            {"shoulder": (shoulder, _SURE), "elbow": (elbow, weight), "wrist": (elbow + 0.73 * (tip - elbow), weight)}
        )

    # Toes and knees lead, and so does the head.
    is_left = dot(cross(forward + 2 * (head - torso.neck), torso.down), torso.across) > 0
    found = {"head": (head, _SURE), "neck": (torso.neck, _SURE), "pelvis": (pelvis, _SURE)}
    for side, leg, arm in zip(("left", "right")[:: 1 if is_left else -1], legs, arms, strict=True):
        found |= {f"{side}_{joint}": value for joint, value in (leg | arm).items()}
    return np.array([np.r_[found.get(name, (pelvis, 0))] for name in body.POINTS])
