"""A crop's mask as the distance of each pixel inside its edge, which can be warped and cut at any depth."""

from typing import Any

import cv2
import numpy as np

from ...config.camera import Floats
from .matting import Bytes

_EDGE_LEVEL, _LEVELS_A_PIXEL = 200, 6  # As in pictures.hpp.
_LOGITS_A_PIXEL = 6  # How fast the network's log-odds change across an edge.


def level(depth: Any) -> Any:
    """The byte that stands for so many of a crop's pixels inside the edge."""
    return (_EDGE_LEVEL + _LEVELS_A_PIXEL * depth + 0.5) // 1


def depths_of(logits: Floats) -> Bytes:
    """The two pixels on either side of the edge take their depths from the log-odds."""
    inside = logits > 0
    rim = cv2.morphologyEx(
        inside.view(np.uint8), cv2.MORPH_GRADIENT, cv2.getStructuringElement(cv2.MORPH_CROSS, (3, 3))
    )
    depths = np.copysign(cv2.distanceTransform(1 - rim, cv2.DIST_L2, 3) + np.float32(0.5), logits)
    at_rim = np.flatnonzero(rim.view(bool))
    depths.flat[at_rim] = np.clip(logits.flat[at_rim] / _LOGITS_A_PIXEL, -1, 1)
    np.maximum(depths, -_EDGE_LEVEL / _LEVELS_A_PIXEL, out=depths)
    return np.asarray(cv2.convertScaleAbs(depths, alpha=_LEVELS_A_PIXEL, beta=_EDGE_LEVEL), np.uint8)


def warped(depths: Bytes, depths_from_pixel: Floats, size: tuple[int, int]) -> Bytes:
    flags = cv2.INTER_NEAREST | cv2.WARP_INVERSE_MAP
    return np.asarray(cv2.warpAffine(depths, depths_from_pixel, size, flags=flags), np.uint8)
