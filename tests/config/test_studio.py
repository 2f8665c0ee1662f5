"""Studio files."""

import numpy as np
import pytest

from hullcap.config.calibration import read_calibration
from hullcap.config.errors import InputError
from hullcap.config.loading import load_studio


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
