"""Carrying a mask and landmarks from picture to picture."""

import cv2
import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from hullcap.kernels.pictures import flow
from hullcap.kernels.pictures.depths import depths_of, level

PLACES = np.array([[128, 100], [110, 140], [150, 150]])


def texture(rng):
    return cv2.resize(rng.integers(0, 256, (20, 20, 3), dtype=np.uint8), (256, 256), interpolation=cv2.INTER_CUBIC)


def disc(shift):
    return 50 - np.hypot(*(np.indices((256, 256))[::-1] - 128 - np.reshape(shift, (2, 1, 1)))).astype(np.float32)


def carried(pictures):
    states = np.zeros((len(PLACES), flow.STATE_SIZE), np.float32)
    states[:, flow.PLACE] = PLACES
    depths, before = depths_of(6 * disc([0, 0])), flow.pyramid_of(pictures[0], np.eye(2, 3))
    for picture in pictures[1:]:
        now = flow.pyramid_after(before, depths, picture, np.eye(2, 3))
        depths, before = flow.carry(before, now, depths, states), now
    return depths > level(0), states


@settings(max_examples=15, derandomize=True)
@given(st.integers(0, 2**32))
def test_a_mask_and_its_landmarks_follow_what_moves_before_a_still_room(seed):
    rng = np.random.default_rng(seed)
    room, person, step = texture(rng), texture(rng), rng.integers(-6, 7, 2)
    shifts = [n * step for n in range(5)]
    mask, states = carried([np.where(disc(s)[..., None] > 0, np.roll(person, s[::-1], (0, 1)), room) for s in shifts])
    true = disc(shifts[-1]) > 0
    assert (mask & true).sum() > 0.7 * (mask | true).sum()
    assert np.abs(states[:, flow.PLACE] - PLACES - shifts[-1]).max() < 2


def test_landmarks_slip_only_when_their_patch_is_gone():
    rng = np.random.default_rng(0)
    first, second = texture(rng), texture(rng)
    assert carried([first, first])[1][:, flow.SLIP].max() < 0.1 < 1 < carried([first, second])[1][:, flow.SLIP].min()


def test_depths_are_distances_from_the_edge():
    true = disc([0, 0])
    near = (true > -25) & (true < 8)
    assert np.abs(depths_of(6 * true).astype(int) - level(true))[near].max() <= level(1.6) - level(0)
