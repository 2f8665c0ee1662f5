"""The real command's datagrams, played on avatars in three-vrm."""

import numpy as np
import pytest
from avatars import FIGURES, write_vrm
from marionette import Marionette, drive, install_three_vrm, limb_errors_deg, performer, stretch_m, transforms

pytestmark = pytest.mark.slow

LIFTS_M = [0, 0, 0, 0, 0, 0, 0.02, -0.02, 0.3, 0.5]


@pytest.fixture(scope="module")
def three_vrm(tmp_path_factory):
    return install_three_vrm(tmp_path_factory.mktemp("three-vrm"))


@pytest.mark.parametrize("name", FIGURES)
def test_an_avatar_keeps_its_shape_and_follows_the_performer(start, three_vrm, tmp_path, name):
    figure, people = FIGURES[name], [performer(0.7 * frame, 0.9, lift) for frame, lift in enumerate(LIFTS_M)]
    vrm = write_vrm(tmp_path / "avatar.vrm", figure)
    with Marionette(start, "--avatar", vrm) as marionette:
        joints, soles = drive(three_vrm, vrm, [transforms(marionette.show(person)) for person in people])

    assert stretch_m(figure, joints).max() < 1e-5
    assert limb_errors_deg(joints, people).max() < 0.1
    leg = [joints[f"left{bone}"][0] for bone in ("UpperLeg", "LowerLeg", "Foot")]
    scale = np.linalg.norm(np.diff(leg, axis=0), axis=1).sum() / (0.9 * 0.84)
    between_legs = (joints["leftUpperLeg"] + joints["rightUpperLeg"])[1:, :2] / 2
    assert np.allclose(between_legs, [scale * np.array(person.joints["pelvis"][:2]) for person in people], atol=1e-3)
    left, right = soles[1:].T
    assert np.allclose(right, [scale * lift * (lift > 0.1) for lift in LIFTS_M], atol=2e-3)
    assert (left > right + 0.1 * scale).all()
