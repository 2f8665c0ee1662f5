from dataclasses import replace

import cv2
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import ndimage

from hullcap.config.errors import InputError
from hullcap.kernels import _native
from hullcap.kernels.cpu import CpuBackend, builds
from hullcap.kernels.hull import runs
from hullcap.kernels.hull.rig import Rig
from hullcap.kernels.hull.views import Rule, lens_of, scene_of
from hullcap.kernels.pictures.masks import pack, unpack
from hullcap.kernels.reference import ReferenceBackend
from hullcap.lab import simulator
from hullcap.lab.simulator import motions
from hullcap.volume.reconstruction import Reconstructor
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
def test_the_camera_model_is_opencvs(seed):
    rng = np.random.default_rng(seed)
    camera = random_camera(rng)
    camera.matrix[0, 1] = 0
    points = camera.centre + np.c_[rng.uniform(-0.3, 0.3, (20, 2)), np.ones(20)] @ camera.rotation
    pose = (cv2.Rodrigues(camera.rotation)[0], camera.translation, camera.matrix)
    if camera.fisheye:
        expected = cv2.fisheye.projectPoints(points[None], *pose, camera.distortion[:4])[0]
    else:
        expected = cv2.projectPoints(points, *pose, camera.distortion)[0]
    seen = camera.sees(points)
    assert np.allclose(camera.project(points)[seen], expected.reshape(-1, 2)[seen], atol=1e-6)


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


@given(seeds)
def test_masks_survive_packing(seed):
    rng = np.random.default_rng(seed)
    picture = rng.random(rng.integers(1, 40, 2)) < rng.choice([0, 0.01, 0.5])
    assert np.array_equal(unpack(pack(picture)), picture)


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


def test_the_person_is_found_anywhere_in_the_shared_space_on_one_lattice():
    cameras, body = simulator.ring(6, (640, 480), radius_m=7), motions.dance(0)
    for shift in ([0, 0, 0], [2.0, -1.5, 0]):
        moved = replace(body, balls=body.balls + np.r_[shift, 0])
        (found,) = Reconstructor(cameras, 0.02, CpuBackend()).carve(masks_of(cameras, moved)).bodies
        assert np.linalg.norm(runs.voxels_of(found) * 0.02 - (body.points["head"] + shift), axis=1).min() < 0.02


def test_a_camera_does_not_carve_what_it_cannot_see():
    cameras, body = simulator.ring(6, (480, 360)), motions.dance(0)
    cameras[0] = simulator.camera_at("cam01", (1.9, 0, 0.4), (480, 360), target=(0, 0, 0.4))
    assert not cameras[0].sees(body.points["head"])
    (found,) = Reconstructor(cameras, 0.02, CpuBackend()).carve(masks_of(cameras, body)).bodies
    assert found[:, 3].max() * 0.02 > body.points["head"][2]


def test_white_pictures_are_not_a_person():
    cameras = simulator.ring(4, (160, 120))
    masks = {camera.name: pack(np.ones((120, 160), bool)) for camera in cameras}
    for voxel_size_m in (0.005, 0.05):
        volume = Reconstructor(cameras, voxel_size_m, CpuBackend()).reconstruct(masks)
        assert volume.oversized and not volume.bodies


def test_cameras_back_to_back_share_no_space():
    cameras = [simulator.camera_at(f"c{x}", (x, 0, 1), (160, 120), target=(2 * x, 0, 1)) for x in (-1, 1)]
    with pytest.raises(InputError, match="c-1, c1 share no space"):
        Reconstructor(cameras, 0.02, CpuBackend()).carve(masks_of(cameras))
