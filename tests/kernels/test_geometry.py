"""The kernels for rays, against plain NumPy."""

from dataclasses import replace

import numpy as np
import pytest

from hullcap.calibration.correcting.rig import TimedRig
from hullcap.kernels.rays import geometry
from hullcap.lab import simulator
from hullcap.pose.keypoints.rays import unit

CAMERAS = simulator.ring(4, (640, 480))
RIG = TimedRig.of(CAMERAS)
POINTS = np.random.default_rng(0).normal([0, 0, 1], 0.3, (20, 3))
RAYS = unit(POINTS[:, None] - RIG.centres)
NOISE = np.random.default_rng(1).normal(size=(2, *RAYS.shape))


@pytest.mark.parametrize("fisheye", [False, True])
def test_rays_are_the_cameras_own(fisheye):
    camera = replace(CAMERAS[0], distortion=np.array([-0.1, 0.02, 0.003, -0.002, 0, 0, 0, 0]), fisheye=fisheye)
    pixels = np.random.default_rng(0).uniform(0, 480, (37, 2))
    assert np.allclose(geometry.rays_of(camera, pixels), unit(np.c_[camera.undistort(pixels), np.ones(37)]), atol=1e-6)


def test_an_outline_loses_its_flattest_corner_or_repeats_its_first():
    corners = np.array([[1, 100], [100, 300], [200, 301], [300, 300], [300, 50]], np.int32)
    for count, kept in ((4, [0, 1, 3, 4]), (6, [0, 1, 2, 3, 4, 0])):
        rays, own = geometry.outline_rays(CAMERAS[0], corners, count, 2)
        assert np.array_equal(rays, geometry.rays_of(CAMERAS[0], corners[kept].astype(float)))
        assert own.tolist() == [index > 0 for index in kept]


def test_frontiers_are_the_points_that_lie_farthest_round_the_baseline():
    still = np.zeros((1, 3), np.int64), np.zeros(1), np.full(1, np.inf), np.ones(1, bool)
    seen = [(RAYS[None, :, n] @ turn.T).astype(np.float32) for n, turn in enumerate(RIG.rotations)]
    outlines = [geometry.Outlines(rays, np.ones((1, len(POINTS)), bool), *still) for rays in seen]
    cameras, _, found = geometry.frontiers(outlines, RIG.rotations, RIG.centres, np.array([[0, 1]]))
    along = unit(RIG.centres[1] - RIG.centres[0])
    sideways = unit(np.cross(along, RAYS[:, 0].mean(0)))
    slopes = RAYS[:, 0] @ sideways / (RAYS[:, 0] @ np.cross(sideways, along))
    assert cameras.tolist() == [[0, 1]] * 2
    assert np.allclose(found[:, 0], RAYS[[slopes.argmin(), slopes.argmax()], :2], atol=1e-6)


def stepped(steps):
    """The rig's centres, rays and rates, after its parameters have changed by so much."""
    rays = RAYS + np.cross(steps[:, :3], RAYS) - steps[:, 6:] * NOISE[0]
    return RIG.centres + steps[:, 3:6], unit(rays), NOISE[0]


def slopes_of(residuals):
    return np.transpose([residuals(1e-7 * step.reshape(4, 7)).ravel() / 1e-7 for step in np.eye(28)])


def test_the_tangents_equations_are_those_of_their_residuals():
    cameras, weights = np.tile([3, 1], (len(POINTS), 1)), np.abs(NOISE[1, :, 0, 0])

    def linearised(steps):
        centres, rays, rates = stepped(steps)
        return geometry.tangents(cameras, np.stack([rays, rates], 1)[:, :, [3, 1]], centres, np.full(4, 4.0))

    slopes = slopes_of(lambda steps: linearised(steps)[:, 0])
    tangents = linearised(np.zeros((4, 7)))
    tangents[:, 0] = NOISE[1, :, 1, 1]
    matrix, gradient = geometry.tangent_equations(cameras, tangents, weights, 4)
    assert np.allclose(matrix, slopes.T * weights @ slopes, atol=1e-3)
    assert np.allclose(gradient, slopes.T * weights @ tangents[:, 0], atol=1e-3)


def test_the_bundles_equations_are_those_of_their_residuals_once_the_points_have_followed():
    def residuals(steps):
        centres, rays, _ = stepped(steps)
        return np.cross(geometry.meet(centres, rays, np.ones(rays.shape[:2]))[0][:, None] - centres, rays)

    rest, small = residuals(np.zeros((4, 7))), 1e-5 * NOISE[1].ravel()[:28]
    slopes = slopes_of(lambda steps: residuals(steps) - rest)
    centres, rays, rates = stepped(small.reshape(4, 7))
    points, _ = geometry.meet(centres, rays, ones := np.ones(rays.shape[:2]))
    matrix, gradient = geometry.bundle_equations(centres, rays, rates, ones, points)
    assert np.allclose(matrix, slopes.T @ slopes, atol=0.1) and np.allclose(gradient, matrix @ small, atol=1e-5)


def test_reweighting_discounts_a_stray_ray():
    rays = RAYS.copy()
    rays[:, 2] = unit(rays[:, 2] + [0, 0, 0.05])
    points, misses_m = geometry.meet(RIG.centres, rays, np.ones(rays.shape[:2]), 5, 0.02)
    assert np.abs(points - POINTS).max() < 0.005 and misses_m[:, 2].min() > 0.1


def test_the_person_whom_most_cameras_see_is_agreed_on():
    rays = RAYS[:8].reshape(2, 4, 4, 3).transpose(2, 0, 1, 3)[None]
    present = np.ones((1, 4, 2), bool)
    present[0, 3, 0] = False
    apart_m = geometry.best_agreed(RIG.centres, rays, present, np.array([[0, 1]]), 0.15)
    assert apart_m[0, :, 1].max() < 1e-3 < apart_m[0, :, 0].min() and apart_m[0, 3, 0] == np.inf
