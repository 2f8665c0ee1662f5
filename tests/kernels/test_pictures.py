"""The loops over pixels."""

import cv2
import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from scipy import ndimage

from hullcap.kernels.cpu import builds
from hullcap.kernels.pictures.masks import convex_outline, pack, unpack
from hullcap.kernels.pictures.segmenting import bits_of, distortion_test, exposure_gain, refresh_model, tidy, tile_rows

seeds = st.integers(0, 2**32)


@given(seeds)
def test_masks_survive_packing(seed):
    rng = np.random.default_rng(seed)
    picture = rng.random(rng.integers(1, 40, 2)) < rng.choice([0, 0.01, 0.5])
    assert np.array_equal(unpack(pack(picture)), picture)


@given(st.integers(0, 2**32))
def test_every_build_of_the_pixel_test_equals_the_formula(seed):
    rng = np.random.default_rng(seed)
    model = rng.integers(0, 256, (7, rng.integers(16, 150), 4), dtype=np.uint8)
    picture = np.clip(
        model[..., :3] * rng.uniform(0.3, 1.5, (7, 1, 1)) + rng.normal(0, 25, model[..., :3].shape), 0, 255
    )
    picture, gain = picture.astype(np.uint8), (1.1, 1.0, 0.8)
    expected = np.minimum(model[..., :3] * gain, 255)
    change, limit = picture - expected, (2 * model[..., 3].astype(float) / 8) ** 2
    along = (change * expected).sum(2)
    brighter, moved = along / ((expected**2).sum(2) + 1), (change**2).sum(2)
    tinted = moved - along * brighter > limit + 0.01 * along * brighter
    person = (moved > limit) & (tinted | (brighter < -0.5) | (brighter > 0.25))
    found, *others = (distortion_test(picture, model, gain, (2, 0.1, 0.5, 1.25), build) for build in builds())
    assert all(np.array_equal(found, other) for other in others) and not (found & ~bits_of(person)).any()
    assert not (bits_of(ndimage.binary_opening(person, np.ones((1, 3)))) & ~found).any()


@given(seeds)
def test_thin_foreground_is_found_whole_if_it_crosses_a_probed_row(seed):
    rng = np.random.default_rng(seed)
    model, drawn = np.full((540, 700, 4), (90, 90, 90, 16), np.uint8), np.zeros((540, 700), np.uint8)
    corners = rng.integers(0, 540, (8, 2))
    cv2.polylines(drawn, [corners], False, 1, 1, cv2.LINE_4)
    cv2.circle(drawn, corners[0].tolist(), tile_rows(model) + 1, 1, -1)
    picture = np.where(drawn[..., None], np.uint8([250, 20, 20]), model[..., :3])
    assert np.array_equal(distortion_test(picture, model, (1, 1, 1), (5, 0.1, 0.5, 1.25)), bits_of(drawn > 0))


@given(seeds)
def test_every_build_refreshes_only_free_pixels_and_learns_no_shadow(seed):
    rng = np.random.default_rng(seed)
    model = rng.integers(80, 200, (4, rng.integers(16, 150), 4), dtype=np.uint8)
    taken, gain = rng.random(model.shape[:2]) < 0.3, (0.5, 1, 1)
    seen = model[..., :3] + np.array([9, -9, 0, 0])[:, None, None]
    seen[3] = seen[3] * 0.6
    picture = np.rint(seen * gain).astype(np.uint8)
    for build in builds():
        refreshed = model.copy()
        refresh_model(picture, refreshed, bits_of(taken), gain, 0.5, 14, build)
        steps = refreshed.astype(int) - model
        assert not steps[taken].any() and not steps[..., 3].any()
        assert np.abs(steps[..., :3] - np.array([4, -4, 0, 0])[:, None, None])[~taken].max() <= 1


def test_the_gain_is_the_median_of_the_lit_pixels():
    known, picture = np.full((100, 3), 100, np.float32), np.full((40, 40, 3), (50, 100, 150), np.uint8)
    picture[:12], picture[12:20] = 255, 200
    assert exposure_gain(picture, known, (4, 4), (12, 245), 70) == (0.5, 1, 1.5)
    assert exposure_gain(picture, known, (4, 4), (12, 245), 71) is None


@given(st.integers(0, 2**32))
def test_tidying_equals_scipys_filters(seed):
    rng = np.random.default_rng(seed)
    picture = np.pad(rng.random(rng.integers(1, 140, 2)) < 0.45, rng.choice([0, 1, 3, 70], (2, 2)))
    bits = bits_of(picture)
    tidy(bits, picture.shape[1])
    for size in ((1, 3), (3, 1)):
        picture = ndimage.median_filter(picture, size, mode="nearest")
    for step, size in ((ndimage.maximum_filter, 3), (ndimage.minimum_filter, 5), (ndimage.maximum_filter, 3)):
        picture = step(picture, size, mode="nearest")
    assert np.array_equal(bits, bits_of(picture))


@given(seeds)
def test_a_convex_outline_holds_every_pixel_and_reaches_no_farther(seed):
    rng = np.random.default_rng(seed)
    picture = np.zeros(rng.integers(16, 90, 2), np.uint8)
    for _ in range(rng.integers(1, 5)):
        cv2.circle(picture, rng.integers(0, picture.shape[::-1]).tolist(), int(rng.integers(0, 20)), 255, -1)
    directions = rng.normal(size=(2, 50))
    directions /= np.abs(directions).sum(0)
    reach = (convex_outline(pack(picture), 0) @ directions).max(0)
    assert np.abs(reach - (np.argwhere(picture)[:, ::-1] @ directions).max(0)).max() < 0.51
