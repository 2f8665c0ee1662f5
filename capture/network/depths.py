"""A mask as the distance of each pixel inside its edge, which can be warped and cut at any depth."""

from typing import Any

import cv2
import numpy as np

from ...config.camera import Floats
from ...kernels.pictures.matting import Bytes

_STEPS, _EDGE = 6, 200  # Levels for each pixel of depth, and the level on the edge.
_LOGITS_A_PIXEL = 6  # How fast the network's log-odds change across an edge.


def level(depth: Any) -> Any:
    """The byte that stands for so many of a crop's pixels inside the edge."""
    return np.rint(_EDGE + _STEPS * depth)


def depths_of(logits: Floats) -> Bytes:
    inside = (logits > 0).view(np.uint8)
    inwards, outwards = (cv2.distanceTransform(part, cv2.DIST_L2, 3) for part in (inside, 1 - inside))
    depths = np.where(inside, inwards - 0.5, 0.5 - outwards)
    depths = np.where(np.abs(depths) < 1, np.clip(logits / _LOGITS_A_PIXEL, -1, 1), depths)
    return np.clip(level(depths), 0, 255).astype(np.uint8)


def warped(depths: Bytes, depths_from_pixel: Floats, size: tuple[int, int]) -> Bytes:
    flags = cv2.INTER_NEAREST | cv2.WARP_INVERSE_MAP
    return np.asarray(cv2.warpAffine(depths, depths_from_pixel, size, flags=flags), np.uint8)
