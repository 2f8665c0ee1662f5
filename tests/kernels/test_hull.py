"""Carving and cleaning up, against dense references."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import ndimage

from hullcap.kernels import _native
from hullcap.kernels.cpu import CpuBackend, builds
from hullcap.kernels.hull import runs
from hullcap.kernels.hull.rig import Rig
from hullcap.kernels.hull.views import Rule, lens_of, scene_of
from hullcap.kernels.pictures.masks import pack
from hullcap.kernels.reference import ReferenceBackend
from hullcap.lab import simulator
from hullcap.lab.simulator import motions
from scenes import noise, random_camera, random_scene, random_volume

seeds = st.integers(0, 2**32)


def masks_of(cameras, *people):
    return {camera.name: pack(simulator.render_mask(camera, people)) for camera in cameras}


def test_every_build_equals_the_dense_reference():
    sizes = []
    for seed in range(120):
        scene = random_scene(seed)
        expected = ReferenceBackend().carve(scene)
        sizes.append(runs.voxel_count(expected))
        for build in builds():
            assert np.array_equal(CpuBackend(build).carve(scene), expected), (seed, build)
    assert np.median(sizes) > 1000


def test_one_pass_gives_the_hull_that_tolerates_a_miss_fewer_too():
    for seed in range(20):
        scene = random_scene(seed).tolerating(1 + seed % 2)
        expected = [CpuBackend().carve(scene.tolerating(scene.rule.max_misses - fewer)) for fewer in (0, 1)]
        for build in builds():
            assert all(map(np.array_equal, CpuBackend(build).carve_nested(scene), expected)), (seed, build)


@pytest.mark.parametrize(("count", "max_misses"), [(5, 0), (8, 3), (8, 4), (40, 1)])
def test_a_whole_room_equals_the_dense_reference(count, max_misses):
    """Its bounds hold the cameras themselves, and its people are more blocks than are carved at a time."""
    cameras = simulator.ring(count, (320, 240), radius_m=2.4)
    masks = masks_of(cameras, *(motions.dance(n, place=(0.5 * n - 0.5, 0.3 * n)) for n in range(3)))
    voxel_size_m, low, high = (
        (0.045, (-60, -60, -4), (60, 60, 64)) if count > 8 else (0.02, (-132, -80, 0), (132, 80, 92))
    )
    scene = Rig(cameras).scene(masks, voxel_size_m, Rule(low, high, 3, max_misses))
    expected = ReferenceBackend().carve(scene)
    assert len(np.unique(runs.voxels_of(expected) // 4, axis=0)) > (1024 if count <= 8 else 100)
    for build in builds():
        assert np.array_equal(CpuBackend(build).carve(scene), expected), build


@given(seeds)
def test_a_voxel_is_tested_at_the_pixel_nearest_its_centre(seed):
    rng = np.random.default_rng(seed)
    camera = random_camera(rng)
    picture = noise(rng, camera.size[::-1], 0, 0.5)
    hull = CpuBackend().carve(scene_of([lens_of(camera, 0.05)], [pack(picture)], Rule((-8,) * 3, (8,) * 3, 1)))
    voxels = np.argwhere(np.ones((16,) * 3)) - 8
    seen = voxels[camera.sees(voxels * 0.05)]
    x, y = np.rint(camera.project(seen * 0.05)).astype(int).T
    differing = set(map(tuple, seen[picture[y, x]].tolist())) ^ set(map(tuple, runs.voxels_of(hull).tolist()))
    assert len(differing) <= 3  # Single precision decides the rare centre that lies on a pixel's edge.


@given(seeds, st.integers(1, 20))
@settings(max_examples=150)
def test_clean_up_equals_scipys(seed, min_voxels):
    volume = random_volume(seed)
    labels, count = ndimage.label(volume, np.ones((3, 3, 3)))
    parts = [labels == label for label in range(1, count + 1)]
    parts = sorted((part for part in parts if part.sum() >= min_voxels), key=lambda part: -part.sum())
    found, oversized = _native.bodies(runs.runs_of(volume, (-5, 3, -2)), min_voxels, 10**6)
    expected = [runs.runs_of(ndimage.binary_fill_holes(part), (-5, 3, -2)) for part in parts]
    assert [body.tolist() for body in found] == [body.tolist() for body in expected] and not oversized
