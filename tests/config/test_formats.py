"""Every calibration format against a real file, and the guesses about its world."""

import re
from dataclasses import replace

import cv2
import numpy as np
import pytest

from hullcap.config.calibration import read_calibration
from hullcap.config.calibration.anipose import write_calibration
from hullcap.config.errors import InputError
from hullcap.config.loading import load_studio
from hullcap.config.world import focus_of
from hullcap.lab import simulator
from scenes import random_camera
from support import shared

from .project_files import copy_of

EXAMPLES = {
    "calibration/pose2sim_toml/Calib_qualisys.toml": (4, (1.460, -1.909, 1.897)),
    "calibration/anipose_toml/calibration.toml": (4, (-0.414, 3.960, 122.359)),
    "calibration/freemocap_toml/freemocap_test_data_camera_calibration.toml": (3, (0, 0, 0)),
    "calibration/caliscope_toml/camera_array.toml": (4, (0.096, 0.317, 1.574)),
    "calibration/caliscope_toml/legacy_config.toml": (4, (0.096, 0.317, 1.574)),
    "calibration/easymocap/extri.yml": (11, (-2.575, -0.492, 2.251)),
    "calibration/easymocap": (11, (-2.575, -0.492, 2.251)),
    "calibration/opencv_filestorage/wildtrack": (7, (909.546, -584.390, 288.900)),
    "calibration/opencv_filestorage/multiviewx": (6, (6.661, 15.696, 2.502)),
    "calibration/qualisys_qca/Calib.qca.txt": (4, (1460.232, -1909.159, 1896.506)),
    "calibration/vicon_xcp/Cal.xcp": (9, (6105.908, -2169.168, 2884.497)),
    "calibration/colmap_text": (40, (2.484, -1.143, 3.103)),
    "calibration/tsai_pets": (8, (-28940.182, -19529.053, 7065.658)),
    "calibration/projection_3x4/viff.xml": (36, (-6.063, -54.842, 17.347)),
}


@pytest.mark.parametrize("file", EXAMPLES)
def test_a_real_calibration_puts_its_first_camera_where_it_stood(file):
    cameras, (count, centre) = read_calibration(shared(file)), EXAMPLES[file]
    assert len(cameras) == count and np.allclose(cameras[0].centre, centre, atol=2e-3)
    in_front = [camera.rotation[2] @ focus_of(cameras) + camera.translation[2] > 0 for camera in cameras]
    assert in_front == ["multiviewx" not in file] * count


def test_panoptic_and_humaneva():
    cameras = {camera.name: camera for camera in read_calibration(shared("calibration/panoptic_json"))}
    assert len(cameras) == 520 and np.allclose(cameras["00_00"].centre, (-270.669, -151.834, -21.475), atol=2e-3)
    standing = load_studio(shared("real/standing")).cameras
    assert all(replace(camera, size=(640, 480)).sees([0.14, 1.0, 0.9]) for camera in standing)


def test_qualisys_equals_its_toml_but_keeps_its_distortion():
    ours, theirs = (read_calibration(shared(f"real/beam/{name}")) for name in ("Calib.qca.txt", "Calib_qualisys.toml"))
    for a, b in zip(ours, theirs, strict=True):
        assert np.allclose(a.matrix, b.matrix) and np.allclose(a.rotation, b.rotation) and a.size == b.size
    assert ours[0].distortion[0] == pytest.approx(-0.046183)


def test_lenses_that_run_from_distorted_to_ideal_are_inverted():
    (vue,) = (
        camera for camera in read_calibration(shared("calibration/vicon_xcp/Cal.xcp")) if camera.name == "2112628"
    )
    pixels = np.random.default_rng(0).uniform(0, 1, (500, 2)) * vue.size
    steps = pixels - vue.matrix[:2, 2]
    stretch = np.polyval([1.4088753e-20, 2.4717484e-14, 1.4341301e-07, 1], (steps**2).sum(1, keepdims=True))
    assert np.abs(vue.distort(steps * stretch / vue.matrix[0, 0]) - pixels).max() < 0.2

    (tsai,) = read_calibration(shared("calibration/tsai_pets/View_001.xml"))
    sensor = (pixels / 2.5 - tsai.matrix[:2, 2]) * [5.1273271e-03 / 1.0937855, 4.65e-03]
    ideal = sensor * (1 + 5.1113044e-03 * (sensor**2).sum(1, keepdims=True)) / 5.5549183
    assert np.abs(tsai.distort(ideal) - pixels / 2.5).max() < 0.05


def test_surrey_which_has_no_real_example_is_paired_in_order(take):
    cameras = read_calibration(take / "calibration.toml")
    blocks = [
        [0, 359, 0, 479, *c.matrix[[0, 1, 0, 1], [0, 1, 2, 2]], -0.1, *c.rotation.flat, *c.translation] for c in cameras
    ]
    (take / "calibration.toml").unlink()
    (take / "rig.cal").write_text("5 1\n" + "\n".join(" ".join(map(str, block)) for block in blocks))
    for number in range(5):
        (take / f"cam0{number + 1}").rename(take / str(number))
    for found, true in zip(load_studio(take).cameras, cameras, strict=True):
        assert np.allclose(found.centre, true.centre) and found.size == true.size


@pytest.mark.parametrize(
    ("file", "message"),
    [
        ("caliscope_toml/camera_array_incomplete.toml", "no poses"),
        ("projection_3x4/not_3x4_contour_21_numbers.txt", "21 numbers"),
    ],
)
def test_real_files_that_cannot_be_used_are_explained(file, message):
    with pytest.raises(InputError, match=message):
        read_calibration(shared(f"calibration/{file}"))


@pytest.mark.parametrize("name", ["crane", "seated", "standing", "beam"])
def test_units_and_up_are_guessed(tmp_path, name):
    folder = shared(f"real/{name}")
    bare = copy_of(folder, tmp_path) / "studio.yaml"
    bare.write_text(re.sub(r"(?m)^(units|up):.*", "", bare.read_text()))
    guessed, told = load_studio(bare), load_studio(folder)
    assert f"`units: {told.units}` and `up: {told.up}`" in guessed.notes[0]
    assert np.array_equal([c.centre for c in guessed.cameras], [c.centre for c in told.cameras])


def test_what_is_unclear_is_asked_for(take):
    cameras = simulator.ring(5, (480, 360))
    write_calibration(take / "calibration.toml", [replace(c, translation=450 * c.translation) for c in cameras])
    with pytest.raises(InputError, match="Set `units`"):
        load_studio(take)
    rolled = np.array([[0, 1, 0], [-1, 0, 0], [0, 0, 1]])
    write_calibration(
        take / "calibration.toml",
        [replace(c, rotation=rolled @ c.rotation, translation=rolled @ c.translation) for c in cameras],
    )
    with pytest.raises(InputError, match="Set `up`"):
        load_studio(take).with_corrections(False)


def test_a_scene_behind_the_cameras_is_explained_and_can_be_mirrored(tmp_path):
    cameras = "".join(f"  Camera{n}: {{masks: x}}\n" for n in range(1, 7))
    text = f"calibration: {shared('calibration/opencv_filestorage/multiviewx')}\ncameras:\n{cameras}"
    (tmp_path / "studio.yaml").write_text(text)
    with pytest.raises(InputError, match=r"behind them all.*mirrored: true"):
        load_studio(tmp_path)
    (tmp_path / "studio.yaml").write_text(text + "mirrored: true")
    camera = load_studio(tmp_path).cameras[0]
    assert np.allclose(camera.centre, (-6.661, 15.696, 2.502), atol=2e-3) and camera.sees([-8, 8, 0])


@pytest.mark.parametrize("keys", [("rvec", "tvec"), ("rotation_vectors", "translation_vectors")])
def test_xml_as_opencv_writes_it(tmp_path, keys):
    camera = random_camera(np.random.default_rng(1))
    storage = cv2.FileStorage(str(tmp_path / "a.xml"), cv2.FILE_STORAGE_WRITE)
    storage.write("camera_matrix", camera.matrix)
    storage.write("distortion_coefficients", np.array([[-0.3, 0.1, 0.01, 0.02, 0.05]]))
    storage.write(keys[0], cv2.Rodrigues(camera.rotation)[0])
    storage.write(keys[1], camera.translation[:, None])
    storage.release()
    (found,) = read_calibration(tmp_path / "a.xml")
    assert np.allclose(found.centre, camera.centre) and found.distortion[4] == 0.05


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
