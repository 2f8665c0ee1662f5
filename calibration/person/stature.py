"""How tall the person is, in the rig's own units. They need never stand to attention.

It is the chain of keypoints from an ankle to the ears, which is as long when bent as when straight, and what the
silhouettes show above the ears and under the ankle.
"""

import numpy as np

from ...config.camera import Floats
from ...pose.keypoints.anatomy import KEYPOINTS
from .adjustment import Adjusted
from .bones import both_sides
from .floor import Floor, frontier_points
from .options import STANDING

_EARS = list(KEYPOINTS).index("ears")
_FLAT_QUANTILE = 0.25  # Of the ankle's heights over the sole: the foot is flat, and not on its toes.


def rough_stature(joints: Floats) -> float:
    """From the keypoints (moments, keypoints, 3) alone. NaN unless the whole body is seen at enough moments."""
    return _straight_chain(joints) / (1 - STANDING.crown - STANDING.ankle - STANDING.stoop)


def stature_of(adjusted: Adjusted, floor: Floor) -> float:
    joints = adjusted.joints
    rough, ankles = rough_stature(joints), np.fmin(*(joints[:, both_sides("ankle")] @ floor.up).T)
    ankle = _quantile(ankles - floor.soles @ floor.up, _FLAT_QUANTILE, STANDING.ankle * rough)
    crown = _quantile(_crowns(adjusted, floor.up, rough), 0.5, STANDING.crown * rough)
    return (ankle + _straight_chain(joints) + crown) / (1 - STANDING.stoop)


def _straight_chain(joints: Floats) -> float:
    """Its median length, over the moments and the legs with which it is straightest."""
    shoulders, hips, knees, ankles = (joints[:, both_sides(name)] for name in ("shoulder", "hip", "knee", "ankle"))
    trunk = np.stack([joints[:, _EARS], shoulders.mean(1), hips.mean(1)], axis=1)
    legs = np.stack([hips, knees, ankles], axis=2)
    bones = np.concatenate([np.diff(trunk, axis=1)[:, None].repeat(2, 1), np.diff(legs, axis=2)], axis=2)
    lengths, spans = np.linalg.norm(bones, axis=-1).sum(-1).ravel(), np.linalg.norm(bones.sum(2), axis=-1).ravel()
    seen = np.flatnonzero(lengths > 0)
    if len(seen) < 2 * STANDING.least_points:
        return np.nan
    count = max(round(STANDING.upright_share * len(seen)), STANDING.least_points)
    return float(np.median(lengths[seen[np.argsort(-spans[seen] / lengths[seen])[:count]]]))


def _crowns(adjusted: Adjusted, up: Floats, stature: float) -> Floats:
    """The heights over the ears of the frontier points on top of the head, while no hand is near."""
    joints = adjusted.joints
    arms = frontier_points(adjusted) - joints[:, _EARS, None]
    heights, distances = arms @ up, np.linalg.norm(arms, axis=-1)
    hands_up = ((joints[:, both_sides("knuckles")] - joints[:, _EARS, None]) @ up > 0).any(1, keepdims=True)
    return heights[(distances < STANDING.near * stature) & (heights > STANDING.overhead * distances) & ~hands_up]


def _quantile(values: Floats, share: float, otherwise: float) -> float:
    values = values[np.isfinite(values)]
    return float(np.quantile(values, share)) if len(values) >= STANDING.least_points else otherwise
