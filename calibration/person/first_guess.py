"""A first rig, from the depths that the network guesses.

With a usual lens and a person of known size, each camera has the keypoints in space by itself, and the cameras are
laid on each other by Procrustes' method. Unlike an essential matrix, that needs no travel and no perspective.
"""

from collections.abc import Sequence

import numpy as np

from ...config.camera import Floats
from ...config.rotations import best_rotation
from ...pose.keypoints.anatomy import OPPOSITE
from .bones import BONES
from .options import LENS
from .rig import CENTRE, FOCAL, OFFSET, PRINCIPAL, VALUES, Rig
from .tracks import Track

_BONES = BONES[:3].reshape(-1, 2)
_BONE_SHARE = 0.255  # Of the stature: the mean length of those.
_SCALES = (1.0, 0.5, 0.25, 0.12, 0.12, 0.12)  # Of Cauchy's loss in each reweighting, as shares of the stature.
_DEPTH_TRUST = 0.1  # The weight of where the person is, against how they stand: a distance from size is rough.


def first_rig(tracks: Sequence[Track], offsets: Floats, moments: Floats, height_m: float) -> Rig:
    values = np.zeros((len(tracks), VALUES))
    values[:, OFFSET] = offsets
    values[:, FOCAL] = [np.log(LENS.focal * max(track.size)) for track in tracks]
    values[:, PRINCIPAL] = [np.subtract(track.size, 1) / 2 for track in tracks]
    rig = Rig(np.tile(np.eye(3), (len(tracks), 1, 1)), values)
    lifted = [_lifted(rig, c, track, moments - offsets[c], height_m) for c, track in enumerate(tracks)]
    points, weights = (np.array(part) for part in zip(*lifted, strict=True))
    placed = [int(weights.sum((1, 2)).argmax())]
    while waiting := [c for c in range(len(tracks)) if c not in placed]:
        known = weights[placed].sum(0)
        world = (points[placed] * weights[placed, ..., None]).sum(0) / (known[..., None] + 1e-9)
        shared = weights * np.minimum(known, 1)
        camera = max(waiting, key=lambda c: shared[c].sum())
        rotation, centre = _procrustes(points[camera], world, shared[camera] + 1e-9, height_m)
        rig.rotations[camera], values[camera, CENTRE] = rotation, centre
        points[camera] = points[camera] @ rotation + centre
        placed.append(camera)
    return rig


def _lifted(rig: Rig, camera: int, track: Track, times: Floats, height_m: float) -> tuple[Floats, Floats]:
    """(moments, keypoints, 3) in the camera's frame, and their weights."""
    keypoints = np.nan_to_num(track.keypoints_at(times).values)
    bones = np.linalg.norm(keypoints[:, _BONES[:, 0], :3] - keypoints[:, _BONES[:, 1], :3], axis=-1).mean(1)
    metres_a_pixel = (_BONE_SHARE * height_m / np.maximum(bones, 1))[:, None]
    rays = rig.rays(camera, keypoints[..., :2])
    depths = (rig.focals[camera] + keypoints[..., 2]) * metres_a_pixel
    return rays * (depths / rays[..., 2])[..., None], keypoints[..., 3]


def _procrustes(own: Floats, world: Floats, trust: Floats, height_m: float) -> tuple[Floats, Floats]:
    """The rotation and the centre of a camera that has the world's points at `own`."""
    weights, rotation, centre = trust, np.eye(3), np.zeros(3)
    for scale in _SCALES:
        means = [np.average(points, (0, 1), np.repeat(weights[..., None], 3, 2)) for points in (own, world)]
        a, b = (
            points - mean - (1 - _DEPTH_TRUST**0.5) * (points.mean(1, keepdims=True) - mean)
            for points, mean in zip((own, world), means, strict=True)
        )
        rotation = best_rotation(b.reshape(-1, 3), a.reshape(-1, 3), weights.ravel())
        centre = means[1] - means[0] @ rotation
        errors = ((a @ rotation - b) ** 2).sum(-1)
        swapped = ((a[:, OPPOSITE] @ rotation - b) ** 2).sum((1, 2)) < errors.sum(1)
        weights = trust / (1 + errors / (scale * height_m) ** 2) * np.where(swapped, 0.3, 1)[:, None]
    return rotation, centre
