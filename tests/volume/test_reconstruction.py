"""From a studio's silhouettes to bodies."""

from dataclasses import replace

import numpy as np
import pytest

from hullcap.config.errors import InputError
from hullcap.kernels.cpu import CpuBackend
from hullcap.kernels.hull import runs
from hullcap.kernels.pictures.masks import pack
from hullcap.lab import simulator
from hullcap.lab.simulator import motions
from hullcap.volume.reconstruction import Reconstructor


def masks_of(cameras, *people):
    return {camera.name: pack(simulator.render_mask(camera, people)) for camera in cameras}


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
