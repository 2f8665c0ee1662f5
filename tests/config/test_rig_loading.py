"""What a calibration leaves open: its cameras' axes, its unit, and how its pictures were cropped or turned."""

from dataclasses import replace

import numpy as np
import pytest

from hullcap.capture.recorder import _described
from hullcap.config.calibration.anipose import write_calibration
from hullcap.config.calibration.values import camera_from_parts
from hullcap.config.errors import InputError
from hullcap.config.loading import load_studio
from hullcap.lab import simulator
from support import shared

from . import rig_files as files
from .rig_files import PINHOLES, POINTS, RIG, assert_same

FLIP = np.diag([1.0, -1, -1])
OPENGL = [replace(c, rotation=FLIP @ c.rotation, translation=FLIP @ c.translation) for c in RIG]


@pytest.fixture
def load(tmp_path):
    def load(calibration, keys="", names=tuple(camera.name for camera in RIG), own=""):
        if isinstance(calibration, str):
            (tmp_path / "rig").write_text(calibration)
        else:
            write_calibration(tmp_path / "rig", calibration)
        cameras = "".join(f"  {name}: {{masks: x, {own}}}\n" for name in names)
        (tmp_path / "studio.yaml").write_text(f"calibration: rig\n{keys}\ncameras:\n{cameras}")
        return load_studio(tmp_path)

    return load


def test_a_renderers_opengl_axes_are_guessed_or_told(load):
    guessed, told = load(OPENGL), load(OPENGL, "camera_axes: Blender")
    assert_same(guessed.cameras, RIG)
    assert_same(told.cameras, RIG)
    assert "guessed `camera_axes: opengl`" in guessed.notes[1] and len(told.notes) == 1


def test_a_solvers_cameras_are_not_guessed_at(load):
    solved = [replace(c, matrix=c.matrix * [[1.001], [1], [1]]) for c in OPENGL]
    with pytest.raises(InputError, match=r"Blender.*camera_axes: opengl.*Only if.*left-handed"):
        load(solved)


@pytest.mark.parametrize("key", ["camera_axes: opengl", "mirrored: true"])
def test_a_key_that_turns_good_cameras_round_is_blamed(load, key):
    with pytest.raises(InputError, match=f"Take `{key}` out"):
        load(RIG, key)


@pytest.mark.parametrize(("radius_m", "metadata"), [(2.3, ""), (1.2, "[metadata]\ncharuco_square_size = 58.0")])
def test_close_cameras_in_millimetres(load, tmp_path, radius_m, metadata):
    centres = [(radius_m * np.cos(angle), radius_m * np.sin(angle), 1.2) for angle in range(4)]
    cameras = [simulator.camera_at(c.name, centre, c.size) for c, centre in zip(RIG, centres, strict=True)]
    write_calibration(tmp_path / "mm", [replace(c, translation=1000 * c.translation) for c in cameras])
    studio = load((tmp_path / "mm").read_text() + metadata)
    assert studio.units == "mm" and np.allclose([camera.centre for camera in studio.cameras], centres)


@pytest.mark.parametrize(
    ("file", "names", "units"),
    [
        ("freemocap_toml", [f"sesh_2022-09-19_16_16_50_in_class_jsm_synced_Cam{n}" for n in (1, 2, 3)], "mm"),
        ("caliscope_toml/camera_array.toml", ["port_0", "port_1", "port_2", "port_3"], "m"),
    ],
)
def test_the_units_of_real_files(tmp_path, file, names, units):
    cameras = "".join(f"  {name}: {{masks: x}}\n" for name in names)
    (tmp_path / "studio.yaml").write_text(f"calibration: {shared(f'calibration/{file}')}\ncameras:\n{cameras}")
    assert load_studio(tmp_path).units == units


def assert_shows(camera, true, size, corner, scale):
    """Its pictures are those of `true` from `corner` on, scaled. So are a recording's."""
    for each in (camera, camera_from_parts(**_described(camera))):
        fitted = each.for_pictures(size, "")
        assert np.allclose(fitted.project(POINTS), (true.project(POINTS) + 0.5 - corner) * scale - 0.5, atol=1e-3)
        assert np.array_equal(fitted.for_pictures(size, "").matrix, fitted.matrix)


@pytest.mark.parametrize("sized", [True, False])
@pytest.mark.parametrize(
    ("crop", "size", "corner", "scale"),
    [
        ("centre", (800, 450), (0, 75), 1),
        ("center", (1920, 1080), (0, 75), 2.4),
        ("centre", (300, 300), (100, 0), 0.5),
        ("centre", (640, 480), (80, 60), 1),
        ("centre", (800, 600), (0, 0), 1),
        ("window", (640, 360), (80, 120), 1),
    ],
)
def test_the_middle_of_what_was_calibrated(load, sized, crop, size, corner, scale):
    calibration = RIG if sized else files.labelled(RIG)
    for studio in (load(calibration, f"crop: {crop}"), load(calibration, "crop: none", own=f"crop: {crop}")):
        assert any("before cropping" in note for note in studio.notes) != sized
        for camera, true in zip(studio.cameras, RIG, strict=True):
            assert_shows(camera, true, size, corner, scale)


def test_another_aspect_ratio_is_refused_with_the_key():
    with pytest.raises(InputError, match=r"another aspect ratio.*`crop: centre`"):
        RIG[0].for_pictures((800, 450), "")


def test_a_vicon_video_is_the_middle_of_its_sensor(load):
    studio = load(files.vicon(RIG))
    assert "sensor's middle" in studio.notes[1]
    assert_shows(studio.cameras[1], PINHOLES[1], (400, 300), (200, 150), 1)
    assert_shows(studio.cameras[1], PINHOLES[1], (640, 360), (80, 120), 1)
    assert_shows(load(files.vicon(RIG), "crop: none").cameras[1], PINHOLES[1], (400, 300), (0, 0), 0.5)


def test_caliscopes_cameras_without_a_pose_are_left_out(load):
    text = files.caliscope(RIG, unposed=[3])
    studio = load(text, names=["cam01", "cam02", "cam04"])
    assert_same(studio.cameras, [*RIG[:2], RIG[3]])
    assert "no pose for camera 3" in studio.notes[1]
    for names in (["cam01", "cam02", "cam03"], ["cam01", "cam02", "cam03", "cam04"]):
        with pytest.raises(InputError, match="camera cam03 has no pose"):
            load(text, names=names)
    with pytest.raises(InputError, match="no poses"):
        load(files.caliscope(RIG, unposed=[1, 2, 3, 4]))


@pytest.mark.parametrize("count", [1, -1, 2])
def test_caliscopes_rotation_count(load, count):
    true = [replace(c, distortion=np.r_[-0.1, 0.02, 0.01, -0.02, np.zeros(4)]) for c in RIG]
    text = files.caliscope(true, rotation_count=count)
    assert_same(load(text, "up: +z").cameras, true)
    camera, index = load(text, "up: +z\nturned: true").cameras[0], np.arange(600 * 800).reshape(600, 800)
    (x, y), (across, down) = (each.project(POINTS).round().astype(int).T for each in (true[0], camera))
    turned = np.rot90(index, -count)
    assert np.array_equal(turned[down, across], index[y, x]) and camera.size == turned.shape[::-1]


def test_cameras_on_their_sides_show_which_way_is_up(load):
    sideways = [replace(camera, quarter_turns=3).upright() for camera in RIG]
    studio = load(files.caliscope(sideways, rotation_count=1))
    assert (studio.up, studio.up_from) == ("+z", "cameras")
    with pytest.raises(InputError, match="`turned: true`"):
        studio.cameras[0].for_pictures((800, 600), "")
