"""Studio files and calibrations."""

import cv2
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from hullcap.config.calibration import read_calibration
from hullcap.config.calibration.values import camera_from_projection
from hullcap.config.errors import InputError
from hullcap.config.loading import load_studio
from hullcap.config.rotations import rotation_matrices, rotation_vectors
from scenes import random_camera

seeds = st.integers(0, 2**32)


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


def test_xml_as_opencv_writes_it(tmp_path):
    camera = random_camera(np.random.default_rng(1))
    storage = cv2.FileStorage(str(tmp_path / "a.xml"), cv2.FILE_STORAGE_WRITE)
    storage.write("camera_matrix", camera.matrix)
    storage.write("distortion_coefficients", np.array([[-0.3, 0.1, 0.01, 0.02, 0.05]]))
    storage.write("rvec", cv2.Rodrigues(camera.rotation)[0])
    storage.write("tvec", camera.translation[:, None])
    storage.release()
    (found,) = read_calibration(tmp_path / "a.xml")
    assert np.allclose(found.centre, camera.centre) and found.distortion[4] == 0.05


@pytest.mark.parametrize(("up", "axis"), [("+y", [0, 1, 0]), ("-y", [0, -1, 0]), ("-z", [0, 0, -1]), ("Z", [0, 0, 1])])
def test_the_world_is_scaled_and_turned_about_x(take, up, axis):
    (take / "studio.yaml").write_text(f"units: cm\nup: {up}\n")
    in_file, loaded = read_calibration(take / "calibration.toml")[1].centre, load_studio(take).cameras[1]
    assert np.allclose(loaded.centre[[0, 2]], [in_file[0] / 100, in_file @ axis / 100])
    assert np.isclose(np.linalg.det(loaded.rotation), 1)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("cameras:\n  a: {mask: x}", "cameras.a: unknown key `mask`; did you mean `masks`"),
        ("cameras:\n  a: {masks: x}\n  a: {masks: y}", "line 3.*`a` is given twice"),
        ("fps: fast", "fps.*'fast'"),
        ("fps: 0", "fps"),
        ("units: feet", "'m', 'cm' or 'mm'"),
        ("version: 2\nlater: 1", "newer hullcap"),
        ("- a list", "expected keys"),
        ("a: [", "not valid YAML"),
        ("", "empty"),
        ("cameras: {a: {masks: x}, b: {masks: y}}", "camera a has no `calibration`"),
        ("calibration: none.toml\ncameras: {a: {masks: x}, b: {masks: y}}", "none.toml: cannot read"),
        ("calibration: calibration.toml\ncameras: {a: {masks: x}, b: {masks: y}}", "no camera named a"),
    ],
)
def test_a_bad_studio_file_is_explained(take, text, message):
    (take / "studio.yaml").write_text(text)
    with pytest.raises(InputError, match=message):
        load_studio(take)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"1 2 3", "3 numbers"),
        (b"0 " * 12, "singular"),
        (b"nan " * 12, "finite"),
        (b"1,5 2,5 3 4\n5 6 7 8", "decimal commas"),
        (b"\0\1\2\3x", "binary"),
        (b"<opencv_storage><a>", "well-formed"),
        (b"<opencv_storage/>", "camera matrix is missing"),
        (b"[a]\nmatrix = [[9,0,4],[0,9,4],[0,0,1]]\nrotation = [1,2]", "a's rotation has 2 numbers"),
        (b"1 " * 3_000_000, "at most 4 MB"),
    ],
    ids=range(9),
)
def test_a_bad_calibration_is_explained(tmp_path, content, message):
    (tmp_path / "camera.cal").write_bytes(content)
    with pytest.raises(InputError, match=rf"camera\.cal.*{message}"):
        read_calibration(tmp_path / "camera.cal")
