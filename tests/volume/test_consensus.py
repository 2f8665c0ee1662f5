from dataclasses import replace

import cv2
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from hullcap.kernels.cpu import CpuBackend
from hullcap.kernels.hull import runs
from hullcap.kernels.pictures.masks import pack, union, unpack
from hullcap.lab import simulator
from hullcap.lab.simulator import motions
from hullcap.volume.consensus import Consensus
from hullcap.volume.reconstruction import Reconstructor


def pictures_of(cameras, time):
    return {camera.name: simulator.render_mask(camera, [motions.dance(time)]) for camera in cameras}


def packed(pictures):
    return {name: pack(picture) for name, picture in pictures.items()}


def gap(volume, point):
    return np.linalg.norm(runs.voxels_of(volume.bodies[0]) * 0.02 - point, axis=1).min()


FAULTS = {
    "dark": lambda picture, camera: 0 * picture,
    "frozen": lambda picture, camera: simulator.render_mask(camera, [motions.dance(2)]),
    "knocked": lambda picture, camera: np.roll(picture, 25, axis=1),
}


@pytest.mark.parametrize("fault", FAULTS)
@pytest.mark.parametrize(("count", "bad"), [(4, [1]), (8, [2]), (8, [2, 5])])
def test_a_bad_view_is_left_out_at_once_and_taken_back(fault, count, bad):
    cameras = simulator.ring(count, (480, 360))
    consensus = Consensus(Reconstructor(cameras, 0.02, CpuBackend()))
    for frame in range(22):
        pictures, broken = pictures_of(cameras, frame / 30), [cameras[n] for n in bad] if 3 <= frame < 8 else []
        for camera in broken:
            pictures[camera.name] = FAULTS[fault](pictures[camera.name], camera)
        volume, used = consensus.carve(packed(pictures))
        assert all(gap(volume, point) < 0.04 for point in motions.dance(frame / 30).points.values()), frame
        if broken or not 8 <= frame < 21:
            assert set(pictures) - set(used) == set(consensus.left_out) == {camera.name for camera in broken}


def test_a_hole_that_cuts_an_arm_in_one_view_is_mended():
    cameras, hand = simulator.ring(8, (480, 360)), motions.dance(0.3).points["left_hand"]
    pictures = pictures_of(cameras, 0.3)
    cv2.circle(pictures["cam01"], np.rint(cameras[0].project(hand)).astype(int).tolist(), 22, 0, -1)
    for picture in pictures.values():
        picture[10:18, 10:18] = 255
    reconstructor = Reconstructor(cameras, 0.02, CpuBackend())
    volume, used = Consensus(reconstructor).carve(packed(pictures))
    assert gap(reconstructor.carve(packed(pictures)), hand) > 0.1 and gap(volume, hand) < 0.03 and len(used) == 8


def test_specks_on_an_empty_stage_make_nobody_and_blame_nobody():
    cameras, rng = simulator.ring(6, (480, 360)), np.random.default_rng(0)
    consensus = Consensus(Reconstructor(cameras, 0.02, CpuBackend()))
    for _ in range(10):
        masks = {c.name: pack(np.kron(rng.random((45, 60)) < 0.01, np.ones((8, 8), bool))) for c in cameras}
        assert not consensus.carve(masks)[0].bodies and not consensus.left_out


def test_a_table_that_hides_the_knees_is_learned_and_carves_no_more():
    cameras = simulator.ring(5, (480, 360))
    consensus, knees = Consensus(Reconstructor(cameras, 0.02, CpuBackend())), motions.dance(0).points["left_knee"]
    top = int(cameras[1].project(knees)[1]) - 20
    for frame in range(30):
        pictures = pictures_of(cameras, frame / 90)
        pictures["cam02"][top : top + 40] = 0
        volume, used = consensus.carve(packed(pictures))
    assert len(used) == 5 and list(volume.hidden) == ["cam02"] and len(volume.bodies) == 1
    rows = np.flatnonzero(unpack(volume.hidden["cam02"]).any(1))
    assert top - 12 < rows[0] <= top and top + 39 <= rows[-1] < top + 52
    assert all(gap(volume, point) < 0.03 for point in motions.dance(29 / 90).points.values())


def test_holes_that_move_about_are_no_furniture():
    cameras, rng = simulator.ring(6, (480, 360)), np.random.default_rng(0)
    consensus = Consensus(Reconstructor(cameras, 0.02, CpuBackend()))
    for frame in range(30):
        pictures = pictures_of(cameras, frame / 30)
        for picture in pictures.values():
            cv2.circle(picture, rng.choice(np.argwhere(picture))[::-1].tolist(), 8, 0, -1)
        assert not consensus.carve(packed(pictures))[0].hidden


@pytest.mark.parametrize("floor_m", [0.0, -0.8])
def test_what_lies_under_the_floor_is_carved_only_if_the_silhouettes_need_it(floor_m):
    centres = [(-1.5, 1.9), (-0.5, 2.4), (0.5, 2.4), (1.5, 1.9)]  # All on one side, which leaves phantoms behind.
    cameras = [simulator.camera_at(f"cam{n}", (x, y + 2, 3.0), (320, 240)) for n, (x, y) in enumerate(centres)]
    people = [motions.dance(n, place=place) for n, place in enumerate([(0, 0), (-1, 0.3), (0.8, -0.6), (-0.5, -1.2)])]
    masks = packed({camera.name: simulator.render_mask(camera, people) for camera in cameras})
    cameras = [replace(c, translation=c.translation - c.rotation @ (0, 0, floor_m)) for c in cameras]
    consensus = Consensus(Reconstructor(cameras, 0.02, CpuBackend()))
    first, second = (0.02 * min(body[:, 2].min() for body in consensus.carve(masks)[0].bodies) for _ in range(2))
    assert first < -0.5
    assert second == first if floor_m else second > -0.35


@given(st.integers(0, 2**32))
def test_the_union_of_packed_masks_is_that_of_their_pictures(seed):
    rng = np.random.default_rng(seed)
    first, second = (rng.random((9, 37)) < rng.choice([0, 0.01, 0.3]) for _ in range(2))
    assert np.array_equal(unpack(union(pack(first), pack(second))), first | second)
