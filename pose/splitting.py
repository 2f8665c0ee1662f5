"""Divides a hull that holds several people, and finds the parts of a hull that are nobody."""

from collections.abc import Mapping, Sequence

import numpy as np

from ..config.camera import Floats
from ..kernels.articulated import nearest_capsules
from ..kernels.masks import Packed
from ..kernels.reconstruction import claims
from ..kernels.rig import Rig
from ..kernels.runs import voxels_of
from ..kernels.solid import Solid
from .vectors import length

LEAST_PERSON_M3, LEAST_PERSON_M = 0.012, 0.6
_LIMB_M = 0.45
_HEAD_M3, _HEADS_SHARE = 0.008, 0.05  # The most volume in the top 20 cm: one head, and a share for more people.
_OWN_SHARE = 0.12  # Of its own silhouette, that a person alone explains in at least two views.


def divide(solid: Solid, bodies: Sequence[Floats], bare_m: float = np.inf) -> list[Solid | None]:
    """Gives each voxel to the nearest of some bodies, each (capsules, 2, 4).

    A voxel that is farther than `bare_m` from all goes to every body within reach, since it may be a limb that one
    of them has lost.
    """
    voxels = voxels_of(solid.runs)
    points = voxels * np.float32(solid.voxel_size_m)
    gaps = np.array([nearest_capsules(points, capsules)[2] for capsules in bodies])
    least = gaps.min(0)
    owned = (gaps == least) | ((least > bare_m) & (gaps < _LIMB_M))
    return [Solid.largest_of(voxels[own], solid.voxel_size_m) for own in owned]


def upright_people(solid: Solid) -> list[Solid]:
    """Splits a hull of people who are not yet followed, as long as each half has a trunk and a head of its own."""
    cells, masses = solid.cells(0.07)
    floor, height = cells[:, 2].min(), np.ptp(cells[:, 2])
    flat = cells[:, :2] - masses @ cells[:, :2] / masses.sum()
    side = flat @ np.linalg.eigh((flat * masses[:, None]).T @ flat)[1][:, 1] > 0
    centres = np.zeros((2, 2))
    for _ in range(5):  # Two-means on the floor.
        if side.all() or not side.any():
            return [solid]
        centres = np.array([np.average(cells[half, :2], 0, masses[half]) for half in (side, ~side)])
        side = (cells[:, :2] - centres.mean(0)) @ (centres[0] - centres[1]) > 0
    heads, trunks = [], []
    for half in (side, ~side):
        layers = np.bincount(((cells[half, 2] - floor) / (height + 1e-6) * 6).astype(int), masses[half], 6)
        if layers[:5].min() < 0.002 or layers.sum() < 0.035:
            return [solid]
        top = half & (cells[:, 2] > cells[half, 2].max() - 0.2)
        if masses[top].sum() > _HEAD_M3 + _HEADS_SHARE * layers.sum():
            return [solid]
        heads.append(np.average(cells[top, :2], 0, masses[top]))
        trunk = half & (np.abs((cells[:, 2] - floor) / (height + 1e-6) - 7 / 12) <= 1 / 12 + 1e-6)
        trunks.append(np.average(cells[trunk, :2], 0, masses[trunk]))
    if any(length(pair[0] - pair[1]) < least_m for pair, least_m in ((centres, 0.3), (trunks, 0.28), (heads, 0.25))):
        return [solid]
    posts = [
        np.array([[[*centre, floor, 0], [*head, floor + height, 0]]])
        for centre, head in zip(centres, heads, strict=True)
    ]
    return [person for half in divide(solid, posts) if half for person in upright_people(half)]


def could_be_person(solid: Solid) -> bool:
    extent = max(np.ptp(solid.runs[:, 0]), np.ptp(solid.runs[:, 1]), solid.runs[:, 3].max() - solid.runs[:, 2].min())
    return solid.volume_m3 >= LEAST_PERSON_M3 and float(extent) * solid.voxel_size_m >= LEAST_PERSON_M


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
        if present != bit and shares[-min(2, len(shares))] < _OWN_SHARE:
            present ^= bit
    return [solid for index, solid in enumerate(solids) if present >> index & 1]


def _own_share(counts: dict[int, int], body: int, present: int) -> float:
    """Of the silhouette that a body explains, the share that no other does."""
    alone = sum(count for bodies, count in counts.items() if bodies & present == body)
    explained = sum(count for bodies, count in counts.items() if bodies & body)
    return alone / (explained + 1e-3 * sum(counts.values()) + 1e-9)
