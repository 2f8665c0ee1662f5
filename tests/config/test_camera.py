"""The camera model and rotations, against OpenCV's."""

import cv2
import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from hullcap.config.calibration.values import camera_from_projection
from hullcap.config.rotations import rotation_matrices, rotation_vectors
from scenes import random_camera

seeds = st.integers(0, 2**32)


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


@given(seeds, st.sampled_from([1, -1, 1e-4, -730]))
def test_a_projection_matrix_of_any_scale_gives_its_camera_back(seed, scale):
    camera = random_camera(np.random.default_rng(seed))
    found = camera_from_projection("a", scale * camera.matrix @ np.c_[camera.rotation, camera.translation])
    for part in ("matrix", "rotation", "translation"):
        assert np.allclose(getattr(found, part), getattr(camera, part), atol=1e-8)


@given(seeds, st.sampled_from([0, 1e-9, 1, np.pi - 1e-9, np.pi]))
def test_rotations_are_opencvs_both_ways(seed, angle):
    axis = np.random.default_rng(seed).normal(size=3)
    vector = axis / np.linalg.norm(axis) * angle
    matrix = cv2.Rodrigues(vector)[0]
    assert np.allclose(rotation_matrices(vector), matrix)
    assert np.allclose(rotation_matrices(rotation_vectors(matrix)), matrix)
