"""Keypoints as evidence, on simulated people whose keypoints are known."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from hullcap.kernels.pictures.masks import pack
from hullcap.lab import simulator
from hullcap.lab.bench.estimators import frames_of
from hullcap.lab.bench.stages import Sample
from hullcap.pose import body
from hullcap.pose.estimators import create_estimator
from hullcap.pose.keypoints import anatomy
from hullcap.pose.keypoints.association import associate
from hullcap.pose.keypoints.rays import Sighting, detections_of, keypoints_at
from hullcap.pose.silhouette.lifting import Lifted

CAMERAS = simulator.ring(4, (480, 360), radius_m=5)
BY_NAME = {camera.name: camera for camera in CAMERAS}
TO_LANDMARKS = (anatomy.FROM_LANDMARKS > 0).T


def standing(x=0.0, y=0.0, heading=0.0):
    """With the left hand on the chest, where no outline shows it."""
    angles = {
        "pelvis": (0, 0, heading),
        "left_upper_arm": (-1.0, 0, -1.0),
        "left_forearm": (0, 0, -2.1),
        "right_upper_arm": (0.9, 0, 0),
        "left_thigh": (0.15, -0.2, 0),
        "left_shin": (0, 0.3, 0),
    }
    return body.state_of((x, y, 0.91), angles)


def seen(camera, states, swapped=False):
    people = []
    for state in states:
        points = keypoints_at(state)[anatomy.OPPOSITE if swapped else slice(None)]
        depths = (points - state[body.POSITION]) @ camera.rotation[2]
        distance = np.linalg.norm(state[body.POSITION] - camera.centre)
        people.append(
            TO_LANDMARKS @ np.c_[camera.project(points), depths * camera.matrix[1, 1] / distance, np.ones(len(points))]
        )
    return np.array(people, "<f4").tobytes()


def frames(states, count, swapped=(), things=()):
    posed = [body.posed(state) for state in states]
    masks = {c.name: pack(simulator.render_mask(c, [*posed, *things])) for c in CAMERAS}
    keypoints = {c.name: seen(c, states, index in swapped) for index, c in enumerate(CAMERAS)}
    return [replace(frame, keypoints=keypoints) for frame in frames_of(Sample(CAMERAS, [masks] * count, 1 / 30), 0.02)]


def last_people(name, shown):
    estimator = create_estimator(name, CAMERAS)
    return [estimator.estimate(frame) for frame in shown][-1]


def worst_mm(person, state):
    truth = body.posed(state).points
    return 1e3 * max(np.linalg.norm(truth[name] - at) for name, at in (person.joints | person.extremities).items())


@given(st.integers(0, 3), st.floats(-3, 3))
def test_one_views_swapped_sides_change_no_triangulated_point(swapped, heading):
    state = standing(heading=heading)
    keypoints = {c.name: seen(c, [state], index == swapped) for index, c in enumerate(CAMERAS)}
    points, support = Sighting.of(detections_of(BY_NAME, keypoints)).with_sides_agreed(None).triangulated
    assert points == pytest.approx(keypoints_at(state), abs=1e-3) and support.min() > 0.9


@given(st.randoms(use_true_random=False))
def test_people_are_matched_across_views_in_any_order(random):
    states = [standing(-0.7, 0.1), standing(0.1, 0.6, 2), standing(0.5, -0.6, -1)]
    keypoints = {c.name: seen(c, random.sample(states, 3)) for c in CAMERAS}
    followed, newcomers = associate(detections_of(BY_NAME, keypoints), {}, 1 / 30)
    assert not followed and [len(match.sighting) for match in newcomers] == [4] * 3
    hips = sorted(match.midline[2].tolist() for match in newcomers)
    assert np.array(hips) == pytest.approx(np.array([state[body.POSITION] for state in states]), abs=0.01)


@pytest.mark.parametrize("swapped", [(), (2,)])
def test_fused_finds_a_hand_on_the_chest_whether_or_not_a_view_is_swapped(swapped):
    state = standing(heading=0.4)
    (person,) = last_people("fused", frames([state], 5, swapped))
    assert person.valid and worst_mm(person, state) < 50 and min(person.joint_confidence.values()) >= 0.5


def test_a_pillar_beside_somebody_is_neither_a_person_nor_a_limb():
    state = standing()
    pillar = body.Posed({}, np.array([[[0.1, -0.85, 0.2, 0.2], [0.1, -0.85, 1.3, 0.2]]]))
    (person,) = last_people("fused", frames([state], 5, things=[pillar]))
    assert person.valid and worst_mm(person, state) < 60


@pytest.mark.parametrize("heading", [0.3, 1.5, 3.0])
def test_one_views_keypoints_give_the_body_whichever_way_it_faces(heading):
    state, camera = standing(heading=heading), CAMERAS[0]
    lifted = Lifted.chosen(camera, seen(camera, [state]), None).body(state[body.SHAPE])
    errors = (keypoints_at(lifted) - lifted[body.POSITION]) - (keypoints_at(state) - state[body.POSITION])
    assert np.linalg.norm(errors, axis=1).mean() < 0.06


def test_one_view_keeps_to_the_person_that_it_follows():
    near, far, camera = standing(0.8, 0.8), standing(-0.8, -0.8), CAMERAS[0]
    for state in (near, far):
        lifted = Lifted.chosen(camera, seen(camera, [near, far]), state).body(state[body.SHAPE])
        assert np.linalg.norm(lifted[body.POSITION] - state[body.POSITION]) < 0.4


@pytest.mark.parametrize("name", ["fused", "silhouette"])
@pytest.mark.parametrize("value", [0, 1e5])
def test_keypoints_that_are_all_in_one_place_do_no_harm(name, value, tmp_path_factory, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path_factory.getbasetemp() / "trees"))
    nonsense = np.tile(np.array([value, value, value, 1], "<f4"), 33).tobytes()
    good = frames([standing()], 8)
    shown = [replace(frame, keypoints=dict.fromkeys(BY_NAME, nonsense)) for frame in good[:2]] + good[2:]
    (person,) = last_people(name, shown)
    assert person.valid and np.isfinite(list(person.joints.values())).all()
