"""NeRF's transforms.json, OpenCV's JSON, labelled matrices, and the formats that are only named."""

import io
import json
import pickle
from dataclasses import replace

import numpy as np
import pytest

from hullcap.config.calibration import read_calibration
from hullcap.config.errors import InputError
from hullcap.lab import simulator

from . import rig_files as files
from .rig_files import PINHOLES, RIG, assert_same, nerf_frame, nerf_lens, projection, rows, words


@pytest.fixture
def read(tmp_path):
    def read(name, content):
        content = json.dumps(content) if isinstance(content, dict | list) else content
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return read_calibration(tmp_path / name)

    return read


@pytest.mark.parametrize("count", [1, 3])
@pytest.mark.parametrize(
    "path",
    [
        "{name}/{frame:04}.png",
        "./images/{name}/{frame}",
        "{name}\\rgb\\{frame}.jpg",
        "images/{name}_{frame:04}.png",
        "images/frame{frame}_{name}.png",
        "{frame:03}/{name}.png",
    ],
)
def test_a_nerf_camera_is_named_by_what_its_pictures_share(read, path, count):
    frames = [nerf_frame(c, path, frame) | nerf_lens(c) for frame in range(count) for c in RIG]
    assert_same(read("transforms.json", {"frames": frames}), RIG)


def test_a_nerf_lens_may_stand_at_the_top_and_be_a_fisheye(read):
    lens = {"matrix": RIG[0].matrix, "distortion": np.r_[0.1, -0.02, 0.01, 0.003, np.zeros(4)], "fisheye": True}
    true = [replace(camera, **lens) for camera in RIG]
    top = nerf_lens(RIG[0]) | {"k1": 0.1, "k2": -0.02, "k3": 0.01, "k4": 0.003, "frames": list(map(nerf_frame, RIG))}
    for flag in ({"camera_model": "OPENCV_FISHEYE"}, {"is_fisheye": True}):
        assert_same(read("transforms.json", top | flag), true)
    with pytest.raises(InputError, match="does not read the EQUIRECTANGULAR"):
        read("transforms.json", top | {"camera_model": "EQUIRECTANGULAR"})


@pytest.mark.parametrize("size", [(800, 600), (400, 400), (360, 640)])
@pytest.mark.parametrize("axis", [0, 1])
def test_an_angle_of_view_fits_pictures_of_any_size(read, size, axis):
    true = [replace(camera, distortion=np.zeros(8)) for camera in simulator.ring(3, size)]
    angle = {f"camera_angle_{'xy'[axis]}": 2 * np.arctan(size[axis] / 2 / true[0].matrix[0, 0])}
    found = read("transforms.json", angle | {"frames": [nerf_frame(c, "./train/{name}") for c in true]})
    assert_same([camera.for_pictures(size, "") for camera in found], true)


def test_nerfs_splits_are_one_rig(read, tmp_path):
    for split, cameras in (("train", RIG[:3]), ("test", RIG[3:]), ("val", RIG[3:])):
        read(f"transforms_{split}.json", files.nerfstudio(cameras))
    assert_same(read_calibration(tmp_path), RIG)


def test_cameras_that_move_are_refused(read):
    frames = [nerf_frame(RIG[2 * n + frame], f"cam{n}/{frame}.png") for n in range(2) for frame in range(2)]
    with pytest.raises(InputError, match="stand still"):
        read("transforms.json", nerf_lens(RIG[0]) | {"frames": frames})


@pytest.mark.parametrize("suffix", [".json", ".xml", ".yml"])
@pytest.mark.parametrize("count", [1, 4])
def test_file_storage_as_opencv_writes_it(read, suffix, count):
    found = read(f"cam01{suffix}", files.file_storage(RIG[:count], suffix))
    assert_same(found, RIG[:count])
    assert found[0].size == (800, 600)


def test_json_of_plain_lists(read):
    parts = {"K": "matrix", "R": "rotation", "t": "translation", "dist": "distortion"}
    entries = [{"name": c.name} | {key: getattr(c, part).tolist() for key, part in parts.items()} for c in RIG]
    for document in (entries, {"cameras": entries}, {entry["name"]: entry for entry in entries}):
        assert_same(read("rig.json", document), RIG)
    assert_same(read("cam01.json", projection(RIG[0]).tolist()), PINHOLES[:1])


ONE_CAMERA = {
    "equals": lambda c: f"P = {projection(c).tolist()}",
    "colon": lambda c: f"P: {words(projection(c))}",
    "matlab": lambda c: f"P = [{rows(projection(c)).replace(chr(10), '; ')}];",
    "numpy": lambda c: f"P = np.array({projection(c).tolist()}, dtype=np.float64)",
    "title": lambda c: f"Projection matrix:\n{rows(projection(c))}",
    "picture": lambda c: f"cam01.png\n{rows(projection(c))}",
    "four rows": lambda c: f"{rows(projection(c))}\n0 0 0 1",
    "K R t": lambda c: words(c.matrix, c.rotation, c.translation),
    "mvsnet": lambda c: (
        f"extrinsic\n{rows(np.c_[c.rotation, c.translation])}\n0 0 0 1\n\nintrinsic\n{rows(c.matrix)}\n\n425 2.5"
    ),
}


@pytest.mark.parametrize("form", ONE_CAMERA)
def test_one_labelled_camera(read, form):
    assert_same(read("cam01.txt", ONE_CAMERA[form](RIG[0])), PINHOLES[:1])


@pytest.mark.parametrize(
    ("label", "name"),
    [("P{}: ", "{}"), ("Camera {}\n", "Camera {}"), ("Camera {}: ", "Camera {}"), ("{} ", "{}"), ("P_c{} = ", "c{}")],
)
def test_a_matrix_after_each_label(read, label, name):
    text = "".join(f"{label.format(n)}{words(projection(c))}\n" for n, c in enumerate(RIG))
    assert_same(read("rig.txt", text), [replace(c, name=name.format(n)) for n, c in enumerate(PINHOLES)])


def test_middlebury_and_labelled_parts(read):
    assert_same(read("rig_par.txt", files.middlebury(RIG)), PINHOLES)
    assert_same(read("rig.txt", files.labelled(RIG)), RIG)


def test_a_labelled_camera_that_lacks_a_number_is_named(read):
    with pytest.raises(InputError, match=r"cam04\.png has 20 numbers"):
        read("rig_par.txt", files.middlebury(RIG).rpartition(" ")[0])


def _saved(save):
    file = io.BytesIO()
    save(file, np.eye(4))
    return file.getvalue()


UNREAD = {
    "cameras.bin": (b"\1\0\0\0\0\0\0\0\1", "COLMAP's binary model.*model_converter"),
    "cameras.npy": (_saved(np.save), "a NumPy array"),
    "cameras.npz": (_saved(np.savez), "a NumPy archive"),
    "calibration.pkl": (pickle.dumps({"K": 1}), "a Python pickle"),
    "calib.mat": (b"MATLAB 5.0 MAT-file\0\1IM", "a MATLAB file"),
    "rig.cal": (b"\3\0\0\0\7", "OptiTrack"),
    "bundle.out": ("# Bundle file v0.3\n1 0\n500 0 0\n", "Bundler"),
    "cameras.xml": ('<?xml version="1.0"?>\n<document version="2.0">\n<chunk label="a"/></document>', "Metashape"),
    "sfm_data.json": ('{"sfm_data_version": "0.3", "views": []}', "OpenMVG"),
    "camchain.yaml": ("cam0:\n  cam_overlaps: [1]\n  intrinsics: [400, 400, 320, 240]\n", "Kalibr"),
    "ros.yaml": ("camera_matrix:\n  data: [400, 0, 320, 0, 400, 240, 0, 0, 1]\n", "a lens but no pose"),
    "other.json": ('{"views": [{"fov": 40}]}', "does not read this format"),
    "other.xml": ("<rig/>", "does not read XML whose root is <rig>"),
    "other.txt": ("lens 35 mm\n", "does not read this format"),
}


@pytest.mark.parametrize("name", UNREAD)
def test_a_format_that_is_not_read_is_called_that(read, tmp_path, name):
    content, message = UNREAD[name]
    for attempt in (lambda: read(name, content), lambda: read_calibration(tmp_path)):
        with pytest.raises(InputError, match=rf"{name}: .*{message}") as refusal:
            attempt()
        assert "malformed" not in str(refusal.value)


def test_the_twin_that_macos_leaves_beside_a_file_is_not_named(tmp_path):
    for name in ("._scan.psx", "scan.psx"):
        (tmp_path / name).write_bytes(b"\0\5\26\7")
    with pytest.raises(InputError, match=r"[^_]scan\.psx: this is a Metashape project"):
        read_calibration(tmp_path)
