"""Calibrating from a person, with simulated keypoints and silhouettes in place of the network's."""

import math
from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from hullcap.calibration.person.bones import both_sides
from hullcap.calibration.person.calibrating import calibrate
from hullcap.calibration.person.figures import Figure, Sightings, figures_in
from hullcap.calibration.person.matches import moments_of
from hullcap.calibration.person.options import ADJUSTMENT
from hullcap.calibration.person.performer import cast_of
from hullcap.calibration.person.tracks import track_of
from hullcap.config.camera import Camera
from hullcap.config.errors import InputError, PoorCalibration
from hullcap.config.rotations import rotation_matrices
from hullcap.kernels.pictures.masks import pack
from hullcap.lab import simulator
from hullcap.lab.simulator import motions
from hullcap.pose import body
from hullcap.pose.keypoints.anatomy import FROM_LANDMARKS, MIXES, OPPOSITE
from hullcap.protocol.messages import Silhouette

SECONDS = 6
HEIGHT_M = float((motions.standing({}).balls[..., 2] + motions.standing({}).balls[..., 3]).max())
TO_LANDMARKS = np.linalg.pinv(FROM_LANDMARKS)


def phone(name, centre, size, focal, roll):
    ahead = np.subtract((0, 0, 0.9), centre)
    right = np.cross(ahead, (0, 0, 1))
    axes = np.array([right, np.cross(ahead, right), ahead])
    rotation = rotation_matrices(np.array([0, 0, roll])) @ (axes / np.linalg.norm(axes, axis=1, keepdims=True))
    matrix = np.array([[focal, 0, size[0] / 2], [0, focal, size[1] / 2], [0, 0, 1]])
    return Camera(name, matrix, rotation, -rotation @ centre, size=size)


PHONES = [
    phone("chair", (0, -3.8, 0.6), (480, 640), 560, 0.02),
    phone("shelf", (3.4, 1.5, 1.9), (640, 480), 430, -0.01),
    phone("table", (-3.0, 2.4, 0.9), (640, 360), 470, 0.0),
]
RATES, OFFSETS = (30, 25, 24), (-1.37, 0.0, -0.52)


def wander(time):
    """At a pace that varies, so that no bar is like another."""
    return motions.dance(time + 0.3 * math.sin(0.9 * time), place=(0.4 * math.sin(1.3 * time), 0.4 * math.cos(time)))


def hurry(time):
    return motions.dance(1.6 * time + 0.4 * math.sin(2.1 * time), place=(0.5 * math.cos(2 * time), 0))


def sway(time):
    return motions.standing({"spine": (0.005 * math.sin(time), 0, 0)})


def landmarks_of(camera, posed, rng):
    points = MIXES @ np.r_[posed.balls[..., :3].reshape(-1, 3), [posed.points[name] for name in body.POINTS]]
    pelvis = posed.points["pelvis"]
    depths = (points - pelvis) @ camera.rotation[2] * camera.matrix[0, 0] / np.linalg.norm(pelvis - camera.centre)
    found = np.c_[camera.project(points), depths] + rng.normal(0, (1.2, 1.2, 8), points.shape)
    return TO_LANDMARKS @ np.c_[found, np.ones(len(points))]


@cache
def filmed(index, motion=wander, seconds=SECONDS):
    camera, rng, figures = PHONES[index], np.random.default_rng(index), []
    times = np.arange(0, seconds - OFFSETS[index], 1 / RATES[index])
    for time in times:
        posed = motion(time + OFFSETS[index])
        mask, found = pack(simulator.render_mask(camera, [posed])), landmarks_of(camera, posed, rng).astype("<f4")
        view = Silhouette(
            camera.name, time, 1 / RATES[index], mask.size, mask.box, mask.bits, keypoints=found.tobytes()
        )
        figures.append(figures_in(view))
    return Sightings(camera.name, camera.size, times, figures)


def changed(sightings, change):
    """`change` is given a frame's time and figures."""
    return sightings._replace(figures=list(map(change, sightings.times, sightings.figures)))


def aside(figure, pixels):
    return Figure(figure.keypoints + np.array([pixels, 0, 0, 0]), figure.outline + np.array([pixels, 0]))


def assert_found(found, offsets=OFFSETS):
    """The world may differ only by a turn about Z and a slide along the floor."""
    centres = [np.array([camera.centre for camera in cameras]) for cameras in (found.cameras, PHONES)]
    own, true = (flat - flat.mean() for flat in (points[:, 0] + 1j * points[:, 1] for points in centres))
    assert np.abs(own * np.exp(1j * np.angle(np.vdot(own, true))) - true).max() < 0.12
    assert centres[0][:, 2] == pytest.approx(centres[1][:, 2], abs=0.07)
    assert [c.matrix[0, 0] for c in found.cameras] == pytest.approx([c.matrix[0, 0] for c in PHONES], rel=0.03)
    assert found.offsets == pytest.approx(offsets, abs=0.008)


def test_three_different_phones_are_found_in_metres_on_the_floor():
    found = calibrate([filmed(n) for n in range(3)], {}, HEIGHT_M)
    assert_found(found)
    assert not found.warnings and [camera.size for camera in found.cameras] == [camera.size for camera in PHONES]


def test_a_late_entrance_a_bystander_swapped_sides_and_a_wrong_sound_offset_do_no_harm():
    first, second, third = (filmed(n) for n in range(3))
    waited = first._replace(times=np.r_[np.arange(1500) / 30, first.times + 50], figures=[[]] * 1500 + first.figures)
    watched = changed(second, lambda time, own: [aside(second.figures[0][0], -200), *own * (not 2 < time < 2.7)])
    swapped = changed(
        third, lambda time, own: [own[0]._replace(keypoints=own[0].keypoints[OPPOSITE])] if 3 < time < 4 else own
    )
    found = calibrate([waited, watched, swapped], {"shelf": 0.0, "table": 2.5}, HEIGHT_M)
    assert_found(found, np.subtract(OFFSETS, (50, 0, 0)))


def test_a_camera_that_shows_another_scene_is_refused():
    with pytest.raises(PoorCalibration, match=r"same.*Film one person with all cameras at once"):
        calibrate([filmed(0), filmed(1), filmed(2, hurry)], {}, HEIGHT_M)


def test_copies_of_one_video_are_refused():
    with pytest.raises(PoorCalibration, match="in one line"):
        calibrate([filmed(1)._replace(name=name) for name in "ab"], {}, HEIGHT_M)


def test_somebody_who_stands_still_is_refused():
    with pytest.raises(InputError, match=r"too little motion in chair, shelf, table.*walks"):
        calibrate([filmed(n, sway, 2) for n in range(3)], {}, HEIGHT_M)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda time, own: [], "nobody is seen by chair"),
        (lambda time, own: [*own, aside(own[0], 150)], "several people"),
    ],
)
def test_it_takes_exactly_one_person(change, words):
    with pytest.raises(InputError, match=words):
        calibrate([changed(filmed(n), change) for n in range(3)], {}, HEIGHT_M)


def test_pictures_that_end_above_the_ankles_are_refused():
    def without_feet(time, own):
        keypoints = own[0].keypoints.copy()
        keypoints[both_sides("ankle") + both_sides("toes"), 3] = 0
        return [Figure(keypoints, np.zeros((0, 2)))]

    with pytest.raises(PoorCalibration, match="head to foot"):
        calibrate([changed(filmed(n), without_feet) for n in range(3)], {}, HEIGHT_M)


def test_a_long_video_is_adjusted_on_no_more_moments_than_a_short_one():
    track = track_of(filmed(1), cast_of(filmed(1)).performer)
    slow = replace(track, times=100 * track.times)
    moments = moments_of([slow, slow], np.zeros(2), ADJUSTMENT.most_moments)
    assert len(moments) == ADJUSTMENT.most_moments and np.ptp(moments) > 0.99 * slow.times[-1]
