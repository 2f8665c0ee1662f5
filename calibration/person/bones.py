"""Bones keep their lengths, wherever the person goes and however they turn.

Epipolar geometry alone says little about the focal lengths of cameras that all look at one place. Wrong ones stretch
space unevenly, and the bones with it.
"""

from typing import NamedTuple

import numpy as np

from ...config.camera import Floats
from ...pose.keypoints.anatomy import KEYPOINTS
from .options import ADJUSTMENT

SIDES = ("left", "right")
_SIDED = [("shoulder", "hip"), ("hip", "knee"), ("knee", "ankle"), ("shoulder", "elbow"), ("elbow", "wrist")]


def both_sides(name: str) -> list[int]:
    """The left and the right keypoint of this name."""
    return [list(KEYPOINTS).index(f"{side}_{name}") for side in SIDES]


BONES = np.array([np.transpose([both_sides(start), both_sides(end)]) for start, end in _SIDED])
"""(kinds, sides, ends), as keypoints. The first three kinds lead from a shoulder down to an ankle."""


class Stretches(NamedTuple):
    """How much longer than usual each bone is at each moment, in standard deviations, after reweighting."""

    residuals: Floats
    """(n,)."""
    jacobian: Floats
    """(n, values)."""


def stretches(joints: Floats, trust: Floats, slopes: Floats) -> Stretches:
    """Of keypoints (moments, keypoints, 3) with weights, and their slopes (moments, keypoints, 3, values)."""
    residuals, rows = [np.zeros(0)], [np.zeros((0, slopes.shape[-1]))]
    for starts, ends in BONES.transpose(0, 2, 1):
        weights = np.minimum(trust[:, starts], trust[:, ends]).ravel()
        if np.count_nonzero(seen := weights > 0) < ADJUSTMENT.least_bones:
            continue
        bones, weights = (joints[:, ends] - joints[:, starts]).reshape(-1, 3)[seen], weights[seen]
        squares = (bones**2).sum(1) + 1e-12
        by_value = (slopes[:, ends] - slopes[:, starts]).reshape(len(seen), 3, -1)[seen]
        by_value, logs = np.einsum("ni,niv->nv", bones / squares[:, None], by_value), np.log(squares) / 2
        gaps = logs - np.median(logs)
        noise = max(1.4826 * float(np.median(np.abs(gaps))), ADJUSTMENT.least_stretch)
        weights = weights / (1 + (gaps / (ADJUSTMENT.cauchy * noise)) ** 2)
        roots = np.sqrt(weights) / noise
        residuals.append(roots * (logs - np.average(logs, 0, weights)))
        rows.append(roots[:, None] * (by_value - np.average(by_value, 0, weights)))
    return Stretches(np.concatenate(residuals), np.concatenate(rows))
