"""Shares a hull out among people whom the network has seen. What is near none of them is nobody's."""

from collections.abc import Sequence

import numpy as np

from ...config.camera import Floats
from ...kernels.body.articulated import capsule_gaps
from ...kernels.body.solid import Solid
from ...kernels.hull.runs import runs_of
from .. import body
from ..keypoints.rays import Sighting
from .options import SIGHTED, TRACKS
from .splitting import divide, owners_of

_IS_TRUNK = np.array([stick == ("pelvis", "neck") for stick in body.STICKS])
_RADII_M = np.where(_IS_TRUNK, SIGHTED.trunk_radius_m, SIGHTED.limb_radius_m)[:, None, None].repeat(2, 1)


def stick_figure(sighting: Sighting) -> Floats:
    """Capsules (n, 2, 4) on the trunk, and on the other bones whose ends are seen well."""
    points, support = sighting.points
    capsules = np.concatenate([points[body.STICK_ENDS], _RADII_M], axis=2, dtype=np.float32)
    return capsules[_IS_TRUNK | (support[body.STICK_ENDS].min(1) > SIGHTED.least_support)]


def share_among(solids: Sequence[Solid], bodies: Sequence[Floats]) -> tuple[list[Solid | None], list[Solid]]:
    """The largest piece of hull of each body (capsules, 2, 4), and the solids that none of them touches."""
    pieces: list[list[Solid]] = [[] for _ in bodies]
    unclaimed = []
    for solid in solids:
        owners = owners_of(solid, bodies)
        if not owners:
            unclaimed.append(solid)
            continue
        whole = len(owners) == 1 and capsule_gaps(solid.nodes, bodies[owners[0]]).max() < TRACKS.limb_m
        parts = [solid] if whole else divide(solid, [bodies[owner] for owner in owners], reach_m=SIGHTED.reach_m)
        for owner, part in zip(owners, parts, strict=True):
            pieces[owner] += [part] if part else []
    return [max(own, key=lambda piece: piece.volume_m3, default=None) for own in pieces], unclaimed


def stand_in(capsules: Floats) -> Solid | None:
    """A coarse solid for somebody who has no hull, because a view has them hidden or has not found them."""
    side_m, trunk = SIGHTED.stand_in_voxel_m, capsules[0, :, :3].mean(0)
    reach = round(SIGHTED.stand_in_reach_m / side_m)
    steps = np.rint((capsules[..., :3].reshape(-1, 3) - trunk) / side_m)
    ends = np.clip(steps, -reach, reach) + np.rint(trunk / side_m)
    if np.abs(ends).max() > np.iinfo(np.int16).max / 2:
        return None
    margin = SIGHTED.trunk_radius_m // side_m + 1
    low, high = (ends.min(0) - margin).astype(int), (ends.max(0) + margin).astype(int)
    voxels = np.indices(high - low + 1).reshape(3, -1).T + low
    inside = capsule_gaps(voxels * side_m, capsules) < 0
    return Solid.largest_of(runs_of(inside.reshape(high - low + 1), low.tolist()), side_m)
