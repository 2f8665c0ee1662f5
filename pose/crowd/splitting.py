"""Divides a hull that holds several people, and finds the parts of a hull that are nobody."""

from collections.abc import Mapping, Sequence

import numpy as np

from ...config.camera import Floats
from ...kernels.body.articulated import as_capsules, capsule_gaps, singles
from ...kernels.body.crowd import share_out
from ...kernels.body.solid import Solid
from ...kernels.hull.comparing import claims
from ...kernels.hull.rig import Rig
from ...kernels.hull.runs import Runs, components, voxel_count
from ...kernels.pictures.masks import Packed
from ..vectors import length
from .options import SPLITTING, TRACKS


def solids_of(runs: Runs, voxel_size_m: float) -> list[Solid]:
    """The connected parts that are large enough for a person, largest first."""
    parts = components(runs, round(SPLITTING.least_person_m3 / voxel_size_m**3), voxel_count(runs) + 1)[0]
    return [Solid.thinned(part, voxel_size_m) for part in parts]


def balls_of(solid: Solid, cell_m: float) -> Floats:
    """A ball in each cell, as capsules (n, 2, 4)."""
    cells, volumes = solid.cells(cell_m)
    return as_capsules(np.column_stack([cells, TRACKS.cell_radius * volumes ** (1 / 3)]))


def owners_of(solid: Solid, bodies: Sequence[Floats]) -> list[int]:
    """The bodies that have a part of it."""
    inside_m3 = [solid.probe.volume_along(singles(capsules, 4)) for capsules in bodies]
    return [index for index, own_m3 in enumerate(inside_m3) if own_m3 > SPLITTING.least_claim_m3]


def cut_out(solid: Solid, bodies: Sequence[Floats]) -> tuple[list[Solid | None], list[Solid]]:
    """As `divide`, for a hull that is much larger than the bodies; and what stands clear of them all."""
    feet, flat = np.c_[solid.runs[:, :2] * solid.voxel_size_m, np.zeros(len(solid.runs))], np.array([1, 1, 0, 1])
    near = capsule_gaps(feet, np.concatenate(bodies) * flat) < TRACKS.tight_m
    parts = _divided(solid.runs[near], solid.voxel_size_m, bodies, np.inf, TRACKS.tight_m)
    return parts, solids_of(solid.runs[~near], solid.voxel_size_m)


def divide(
    solid: Solid, bodies: Sequence[Floats], bare_m: float = np.inf, reach_m: float = np.inf
) -> list[Solid | None]:
    """Gives each voxel to the nearest of some bodies, each (capsules, 2, 4).

    A voxel that is farther than `bare_m` from all goes to every body within reach, since it may be a limb that one
    of them has lost. One that is farther than `reach_m` goes to none.
    """
    return _divided(solid.runs, solid.voxel_size_m, bodies, bare_m, reach_m)


def _divided(
    runs: Runs, voxel_size_m: float, bodies: Sequence[Floats], bare_m: float, reach_m: float
) -> list[Solid | None]:
    cube_m = max(SPLITTING.cube_m, voxel_size_m * (voxel_count(runs) / SPLITTING.most_cubes) ** (1 / 3))
    side = max(round(cube_m / voxel_size_m), 1)
    shares = share_out(runs, voxel_size_m, side, bodies, bare_m, reach_m, TRACKS.limb_m)
    return [Solid.largest_of(share, voxel_size_m) for share in shares]


def upright_people(solid: Solid) -> list[Solid]:
    """Splits a hull of people who are not yet followed, as long as each half has a trunk and a head of its own."""
    cells, masses = solid.cells(SPLITTING.cell_m)
    floor, height = cells[:, 2].min(), np.ptp(cells[:, 2])
    flat = cells[:, :2] - masses @ cells[:, :2] / masses.sum()
    side = flat @ np.linalg.eigh((flat * masses[:, None]).T @ flat)[1][:, 1] > 0
    centres = np.zeros((2, 2))
    for _ in range(SPLITTING.rounds):  # Two-means on the floor.
        if side.all() or not side.any():
            return [solid]
        centres = np.array([np.average(cells[half, :2], 0, masses[half]) for half in (side, ~side)])
        side = (cells[:, :2] - centres.mean(0)) @ (centres[0] - centres[1]) > 0
    heads, trunks = [], []
    levels = (cells[:, 2] - floor) / (height + 1e-6)
    for half in (side, ~side):
        layers = np.bincount((levels[half] * SPLITTING.layers).astype(int), masses[half], SPLITTING.layers)
        if layers[: SPLITTING.layers - 1].min() < SPLITTING.least_layer_m3 or layers.sum() < SPLITTING.least_half_m3:
            return [solid]
        top = half & (cells[:, 2] > cells[half, 2].max() - SPLITTING.head_m)
        if masses[top].sum() > SPLITTING.head_m3 + SPLITTING.heads_share * layers.sum():
            return [solid]
        heads.append(np.average(cells[top, :2], 0, masses[top]))
        trunk = half & (
            np.abs(levels - (SPLITTING.trunk_layer + 0.5) / SPLITTING.layers) <= 0.5 / SPLITTING.layers + 1e-6
        )
        trunks.append(np.average(cells[trunk, :2], 0, masses[trunk]))
    pairs = (centres, SPLITTING.centres_apart_m), (trunks, SPLITTING.trunks_apart_m), (heads, SPLITTING.heads_apart_m)
    if any(length(pair[0] - pair[1]) < least_m for pair, least_m in pairs):
        return [solid]
    posts = [
        np.array([[[*centre, floor, 0], [*head, floor + height, 0]]])
        for centre, head in zip(centres, heads, strict=True)
    ]
    return [person for half in divide(solid, posts) if half for person in upright_people(half)]


def people_in(solids: Sequence[Solid]) -> list[Solid]:
    return [person for solid in solids for person in upright_people(solid) if could_be_person(person)]


def could_be_person(solid: Solid) -> bool:
    return solid.volume_m3 >= SPLITTING.least_person_m3 and solid.probe.extent() >= SPLITTING.least_person_m


def without_ghosts(
    solids: list[Solid], suspects: Sequence[Solid], rig: Rig, masks: Mapping[str, Packed]
) -> list[Solid]:
    """Tests the suspects among the solids, in turn.

    A ghost stands where other people's silhouettes happen to cross, so without it they are explained as well.
    """
    if not suspects or not masks or not 1 < len(solids) <= 64:
        return solids
    views = claims(rig.scene(masks, solids[0].voxel_size_m), [solid.runs for solid in solids])
    present = (1 << len(solids)) - 1
    for bit in (1 << solids.index(suspect) for suspect in suspects):
        shares = sorted(_own_share(counts, bit, present) for counts in views)
        if present != bit and shares[-min(2, len(shares))] < TRACKS.own_share:
            present ^= bit
    return [solid for index, solid in enumerate(solids) if present >> index & 1]


def _own_share(counts: dict[int, int], body: int, present: int) -> float:
    """Of the silhouette that a body explains, the share that no other does."""
    own = sum(count for bodies, count in counts.items() if bodies & present == body)
    explained = sum(count for bodies, count in counts.items() if bodies & body)
    return own / (explained + 1e-3 * sum(counts.values()) + 1e-9)
