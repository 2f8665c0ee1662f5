"""Cutting a person out, from a coarse mask and a background."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from hullcap.kernels.pictures import matting
from hullcap.kernels.pictures.matting import CELL, MOVING, RESTING, SAME, STILL, STIRRING, UNCLEAR, UNKNOWN, UNSEEN
from hullcap.kernels.pictures.segmenting import bits_of

SIDE = 64
LEAST_DEPTHS = {SAME: 160, UNCLEAR: 120, UNKNOWN: 100, RESTING: 80, MOVING: 40}


@pytest.mark.parametrize(
    ("colour", "is_foreground", "cell", "likeness"),
    [
        (100, False, STILL, SAME),
        (100, False, UNSEEN, UNKNOWN),
        (40, False, STILL, UNCLEAR),  # A shadow.
        (250, True, STILL, RESTING),
        (250, True, STIRRING, MOVING),
    ],
)
def test_how_far_a_person_reaches_depends_on_how_a_pixel_differs(colour, is_foreground, cell, likeness):
    picture, model = np.full((SIDE, SIDE, 3), colour, np.uint8), np.full((SIDE, SIDE, 4), (100, 100, 100, 8), np.uint8)
    foreground = np.full((SIDE, SIDE // 8), 255 * is_foreground, np.uint8)
    filled, cells = matting.cell_counts(foreground, SIDE), np.full((SIDE // CELL,) * 2, cell, np.uint8)
    backdrop = matting.Backdrop(model, (1, 1, 1), 4, foreground, filled, cells)
    depths = np.tile(np.minimum(3 * np.arange(256), 255).astype(np.uint8), (256, 1))
    least = np.array([[LEAST_DEPTHS[kind]] * matting.COLOUR_LEVELS**3 for kind in matting.LIKENESSES], np.uint8)
    mask = np.zeros_like(foreground)
    matting.matte(matting.Cutout(picture, backdrop, 2, depths, np.eye(2, 3)), least, 0.5, mask)
    assert np.array_equal(np.unpackbits(mask, axis=1, bitorder="little"), depths[:SIDE, :SIDE] > LEAST_DEPTHS[likeness])


@given(st.integers(0, 2**32))
def test_cells_count_their_pixels(seed):
    rng = np.random.default_rng(seed)
    picture = rng.random(rng.integers(1, 140, 2)) < rng.random()
    whole = np.pad(picture, [(0, -side % CELL) for side in picture.shape])
    expected = whole.reshape(len(whole) // CELL, CELL, -1, CELL).sum((1, 3))
    assert np.array_equal(matting.cell_counts(bits_of(picture), picture.shape[1]), expected)
