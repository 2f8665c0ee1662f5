"""Carries a person's mask and landmarks from one picture to the next. See flow.cpp."""

import numpy as np
from numpy.typing import NDArray

from ...config.camera import Floats
from .. import _native
from .matting import Bytes

Pyramid = NDArray[np.float32]
"""A crop of 256 pixels a side in grey, at a half, a quarter and an eighth of that, one after another."""
PLACE, SLIP, DISSENT = slice(0, 2), 4, 5
"""A landmark's state, in the crop's pixels: its place, its last step, the shift that would explain what was left
unmatched in its patch, and how far the flow of the mask there differs from its step."""
STATE_SIZE = 6
_PYRAMID_SIZE = 128**2 + 64**2 + 32**2
_EVERYWHERE = np.ones((256, 256), np.uint8)


def pyramid_of(picture: Bytes, picture_from_crop: Floats) -> Pyramid:
    return pyramid_after(np.zeros(_PYRAMID_SIZE, np.float32), _EVERYWHERE, picture, picture_from_crop)


def pyramid_after(before: Pyramid, depths: Bytes, picture: Bytes, picture_from_crop: Floats) -> Pyramid:
    """Where the depths are 0, far from the person, it stays as it was."""
    pyramid = before.copy()
    _native.sample_pyramid(picture, depths, picture_from_crop.ravel().tolist(), pyramid)
    return pyramid


def carry(before: Pyramid, now: Pyramid, depths: Bytes, states: NDArray[np.float32]) -> Bytes:
    """The depths in the new picture. The landmarks' `states` (n, STATE_SIZE) are moved in place."""
    carried = np.empty_like(depths)
    _native.flow_person(before, now, depths, carried, states)
    return carried
