"""Cutting a person out, from a coarse mask and a background."""

import numpy as np
import pytest

from hullcap.kernels.pictures import matting
from hullcap.kernels.pictures.matting import CELL, MOVING, RESTING, SAME, STILL, STIRRING, UNCLEAR, UNSEEN

SIDE = 64
LEAST_DEPTHS = {SAME: 160, UNCLEAR: 120, RESTING: 80, MOVING: 40}


@pytest.mark.parametrize(
    ("colour", "is_foreground", "cell", "likeness"),
    [
        (100, False, STILL, SAME),
        (100, False, UNSEEN, UNCLEAR),
        (40, False, STILL, UNCLEAR),  # A shadow.
        (250, True, STILL, RESTING),
        (250, True, STIRRING, MOVING),
    ],
)
def test_how_far_a_person_reaches_depends_on_how_a_pixel_differs(colour, is_foreground, cell, likeness):
    picture, model = np.full((SIDE, SIDE, 3), colour, np.uint8), np.full((SIDE, SIDE, 4), (100, 100, 100, 8), np.uint8)
    foreground = np.full((SIDE, SIDE // 8), 255 * is_foreground, np.uint8)
    backdrop = matting.Backdrop(model, (1, 1, 1), 4, foreground, np.full((SIDE // CELL,) * 2, cell, np.uint8))
    depths = np.tile(3 * np.arange(SIDE + 1, dtype=np.uint8), (SIDE + 1, 1))
    least = np.array([[LEAST_DEPTHS[kind]] * matting.COLOUR_LEVELS**3 for kind in matting.LIKENESSES], np.uint8)
    mask = np.zeros_like(foreground)
    matting.matte(picture, backdrop, matting.Prior(depths, np.eye(2, 3), least, (0, 8, SIDE, 40)), 2, 0.5, mask)
    expected = np.zeros((SIDE, SIDE), bool)
    expected[8:40] = depths[0, :SIDE] > LEAST_DEPTHS[likeness]
    assert np.array_equal(np.unpackbits(mask, axis=1, bitorder="little"), expected)
