from itertools import permutations, product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import ndimage
from skimage.measure import euler_number

from hullcap.kernels.cpu import CpuBackend, builds
from hullcap.kernels.hull import runs
from hullcap.kernels.reference import ReferenceBackend
from hullcap.kernels.thinning.scheme import Scheme
from scenes import noise, random_volume

seeds = st.integers(0, 2**32)
schemes = st.builds(Scheme, st.booleans(), st.sampled_from([0, 1, 2, 3, 8]))


def thinned(volume, scheme):
    result = np.zeros_like(volume)
    result[tuple(CpuBackend().thin(runs.runs_of(volume), scheme).T)] = True
    return result


def topology(volume):
    padded = np.pad(volume, 1)
    components = ndimage.label(padded, np.ones((3, 3, 3)))[1]
    return components, ndimage.label(~padded)[1] - 1, euler_number(padded, connectivity=3)


def assert_builds_are_literal(body, scheme):
    expected = ReferenceBackend().thin(body, scheme)
    for build in builds():
        assert np.array_equal(CpuBackend(build).thin(body, scheme), expected), build


@given(seeds, schemes)
@settings(max_examples=80)
def test_every_build_equals_the_literal_reference(seed, scheme):
    assert_builds_are_literal(runs.runs_of(random_volume(seed), (-9, 4, -3)), scheme)


@pytest.mark.parametrize("scheme", [Scheme(False, 0), Scheme(False, 3), Scheme(True, 2)])
def test_bricks_that_sleep_and_wake_change_nothing(scheme):
    assert_builds_are_literal(runs.runs_of(noise(np.random.default_rng(5), (30, 22, 33), 2.5, 0.3)), scheme)


@given(seeds, schemes)
@settings(max_examples=150)
def test_a_skeleton_is_a_subset_with_the_same_topology(seed, scheme):
    volume = random_volume(seed, longest=28)
    skeleton = thinned(volume, scheme)
    assert not (skeleton & ~volume).any()
    assert topology(skeleton) == topology(volume)


@pytest.mark.parametrize("symmetric", [False, True])
def test_all_patterns_of_eight_voxels_keep_their_topology(symmetric):
    for pattern in list(product([False, True], repeat=8))[1:]:
        volume = np.reshape(pattern, (2, 2, 2))
        assert topology(thinned(volume, Scheme(symmetric, 0))) == topology(volume), pattern


@given(seeds, st.integers(0, 3))
@settings(max_examples=15)
def test_symmetric_thinning_commutes_with_all_48_symmetries(seed, persistence):
    volume, scheme = random_volume(seed, longest=20), Scheme(True, persistence)
    skeleton = thinned(volume, scheme)
    for axes, flips in product(permutations(range(3)), product([1, -1], repeat=3)):
        mirror = tuple(slice(None, None, flip) for flip in flips)
        assert np.array_equal(thinned(volume.transpose(axes)[mirror], scheme), skeleton.transpose(axes)[mirror])


@pytest.mark.parametrize(
    ("box", "left"),
    [
        ((2, 2, 2), [8, 8, 1, 1]),
        ((1, 1, 9), [1, 7, 7, 3]),
        ((2, 2, 9), [4, 28, 5, 1]),
        ((3, 3, 9), [1, 5, 5, 1]),
        ((4, 4, 10), [8, 24, 4, 1]),
    ],
)
def test_voxels_left_of_solid_boxes(box, left):
    variants = [Scheme(True, 0), Scheme(True, 1), Scheme(False, 1), Scheme(False, 3)]
    assert [thinned(np.ones(box, bool), scheme).sum() for scheme in variants] == left


def test_runs_out_of_order_are_refused():
    with pytest.raises(ValueError, match="in order"):
        CpuBackend().thin(np.array([[1, 0, 0, 2], [0, 0, 0, 2]], np.int16), Scheme())
