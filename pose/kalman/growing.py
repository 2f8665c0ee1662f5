"""The paper's initialisation: the head by its crust, then the torso and the limbs by growing templates."""

from typing import NamedTuple

import numpy as np

from ...config.camera import Floats
from ...kernels.body.solid import Solid
from .. import body
from ..templates import BALL_VOLUME, DIRECTIONS, Cylinder, in_cylinders, turn_towards
from ..vectors import across, cross, distances, dot, unit
from .options import ANATOMY, GROWING


class Torso(NamedTuple):
    neck: Floats
    down: Floats
    across: Floats
    """Along the shoulders, to either side."""
    half_width: float
    half_depth: float


def find_head(solid: Solid, cells: Floats, scale: float) -> Floats:
    """The centre whose inner sphere is full, and beyond whose crust there is least: only the neck."""
    outlying = distances(cells, cells.mean(0)[None])[:, 0] > GROWING.head_from_centroid_m * scale
    centres = cells[outlying] if len(cells) > GROWING.least_cells and outlying.any() else cells
    smallest, largest = ANATOMY.crust_m
    for _ in range(GROWING.head_shifts):
        centres = solid.within(centres, largest * scale).centroid
    radii = (smallest, largest, GROWING.beyond_crust * largest)
    inner, outer, beyond = (solid.within(centres, radius * scale).volume_m3 for radius in radii)
    full = inner / (BALL_VOLUME * (smallest * scale) ** 3)
    height = (centres[:, 2] - cells[:, 2].min()) / (np.ptp(cells[:, 2]) + 1e-6)
    scores = full - GROWING.beyond_cost * (beyond - outer) / (outer + 1e-9) + GROWING.height_bonus * height
    return centres[np.argmax(scores)]


def grow_torso(cells: Floats, masses: Floats, head: Floats, scale: float) -> Torso:
    """Anchored at the neck, the template turns to the centroid of what it holds until it rests; then it is measured."""
    gaps = np.linalg.norm(cells - head, axis=1)
    ring = masses * (gaps > GROWING.neck_ring_m[0] * scale) * (gaps < GROWING.neck_ring_m[1] * scale) + 1e-12
    neck = head + ANATOMY.head_to_neck_m * scale * unit(ring @ cells / ring.sum() - head)
    down, held = unit(masses @ cells / masses.sum() - neck), masses

    def mass_in(template: Cylinder, start_m: float, axis: Floats) -> Floats:
        reach = (start_m * scale, template.length_m * scale)
        return masses * (in_cylinders(cells, neck, axis[None], reach, template.radius_m * scale)[0] > 0)

    for _ in range(GROWING.torso_iterations):
        held = mass_in(ANATOMY.torso, GROWING.torso_start_m, down) + 1e-12
        down = unit(held @ cells / held.sum() - neck)
    chest = mass_in(ANATOMY.chest, GROWING.chest_start_m, down) + held / 2
    flat = cells - neck - np.outer((cells - neck) @ down, down)
    flat -= chest @ flat / chest.sum()
    variances, axes = np.linalg.eigh((flat * chest[:, None]).T @ flat / chest.sum())
    # A uniform ellipse reaches two standard deviations.
    half_width = min(2 * variances[2] ** 0.5, ANATOMY.torso.radius_m * scale)
    return Torso(neck, down, axes[:, 2], half_width, half_depth=2 * abs(variances[1]) ** 0.5)


def grow_limb(
    cells: Floats, unclaimed: Floats, start: Floats, bones: list[Cylinder], scale: float, likely: Floats
) -> tuple[list[Floats], float]:
    """Grows a chain of cylinders, each in the direction that holds most of what is unclaimed.

    Returns the joints after each, and how full the emptiest is. What the chain holds becomes claimed.
    """
    joints, fullness = [], 1.0
    first, last = GROWING.held_span
    for bone in bones:
        reach, radius = bone.length_m * scale, bone.radius_m * scale
        wide = GROWING.widening * radius
        held = in_cylinders(cells, start, DIRECTIONS, (first * reach, last * reach), wide)
        scores = held @ unclaimed * turn_towards(DIRECTIONS, likely, GROWING.backward_weight)
        best = int(np.argmax(scores + 1e-9 * DIRECTIONS @ likely))
        weights = held[best] * unclaimed
        fullness = min(fullness, weights.sum() / (0.5 * np.pi * radius**2 * GROWING.held_share * reach))
        likely = unit(weights @ (cells - start) + 1e-9 * DIRECTIONS[best])
        unclaimed *= in_cylinders(cells, start, likely[None], (0, GROWING.claimed_share * reach), wide)[0] <= 0
        start = start + reach * likely
        joints.append(start)
    return joints, fullness


def locate_parts(solid: Solid, cells: Floats, masses: Floats, scale: float) -> Floats:
    """(points, 4): where the body's points are, and how sure each is.

    A limb that lies hidden against the torso is left in a coarse guess, which the filter refines when it shows.
    """
    head = find_head(solid, cells, scale)
    torso = grow_torso(cells, masses, head, scale)
    pelvis = torso.neck + ANATOMY.neck_to_pelvis_m * scale * torso.down
    steps = cells - torso.neck
    sideways = steps @ torso.across / torso.half_width
    forwards = steps @ cross(torso.down, torso.across) / (torso.half_depth + GROWING.torso_margin_m)
    in_torso = (sideways**2 + forwards**2 < 1) & (steps @ torso.down < ANATOMY.torso.length_m * scale)
    unclaimed = masses * ~in_torso * (np.linalg.norm(cells - head, axis=1) > GROWING.head_claim_m * scale)

    sure, guessed = GROWING.found_weight, GROWING.guessed_weight
    legs, arms, forward = [], [], np.zeros(3)
    for sign in (1, -1):
        hip = pelvis + sign * ANATOMY.hip_out_m * scale * torso.across
        own_side = unclaimed * np.where(sign * (cells - pelvis) @ torso.across > 0, 1, GROWING.other_side_weight)
        likely = torso.down + GROWING.leg_splay * sign * torso.across
        (knee, ankle), _ = grow_limb(cells, own_side, hip, [ANATOMY.thigh, ANATOMY.shin], scale, likely)
        (foot,), _ = grow_limb(cells, own_side, ankle, [ANATOMY.foot], scale, likely=np.zeros(3))
        unclaimed *= own_side > 0
        forward += across(foot - ankle, unit(ankle - knee)) + knee - (hip + ankle) / 2
        legs.append({"hip": (hip, sure), "knee": (knee, sure), "ankle": (ankle, sure), "foot": (foot, guessed)})
    for sign in (1, -1):
        outwards = sign * ANATOMY.shoulder_out_m * torso.across
        shoulder = torso.neck + scale * (ANATOMY.shoulder_down_m * torso.down + outwards)
        bones, likely = [ANATOMY.upper_arm, ANATOMY.forearm], torso.down + sign * torso.across
        (elbow, tip), fullness = grow_limb(cells, unclaimed, shoulder, bones, scale, likely)
        weight = sure if fullness > GROWING.least_fullness else guessed
        if weight == guessed:
            hanging = unit(torso.down + GROWING.hidden_arm_splay * sign * torso.across)
            elbow, tip = (shoulder + reach * scale * hanging for reach in (ANATOMY.upper_arm.length_m, ANATOMY.arm_m))
        wrist = elbow + ANATOMY.wrist_share * (tip - elbow)
        arms.append({"shoulder": (shoulder, sure), "elbow": (elbow, weight), "wrist": (wrist, weight)})

    # Toes and knees lead, and so does the head.
    is_left = dot(cross(forward + GROWING.head_lead * (head - torso.neck), torso.down), torso.across) > 0
    found = {"head": (head, sure), "neck": (torso.neck, sure), "pelvis": (pelvis, sure)}
    for side, leg, arm in zip(("left", "right")[:: 1 if is_left else -1], legs, arms, strict=True):
        found |= {f"{side}_{joint}": value for joint, value in (leg | arm).items()}
    return np.array([np.r_[found.get(name, (pelvis, 0))] for name in body.POINTS])
