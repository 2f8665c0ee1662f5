"""The full-body estimators, on the simulator."""

import numpy as np
import pytest
from filming import CAMERAS, FULL_BODY, error_mm, film, follow, moved
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

from hullcap.kernels import _native
from hullcap.kernels.body.solid import Solid
from hullcap.kernels.cpu import CpuBackend
from hullcap.kernels.hull import runs
from hullcap.kernels.thinning.scheme import Scheme
from hullcap.lab import simulator
from hullcap.lab.simulator import motions
from hullcap.pose import body
from hullcap.pose.estimators import create_estimator
from hullcap.pose.observation import Frame
from hullcap.protocol.messages import JOINTS
from scenes import random_volume


@pytest.fixture(scope="module")
def cut():
    """A dance, and a cut to another place and pose."""
    truth = [motions.dance(frame / 30 + 2.9 * (frame >= 20)) for frame in range(40)]
    return truth, film([[posed] for posed in truth])


@pytest.mark.parametrize("name", FULL_BODY)
def test_each_finds_the_body_and_is_right_again_within_ten_frames_of_a_cut(cut, name):
    truth, frames = cut
    found = follow(name, frames)
    for frame in [*range(10, 20), *range(30, 40)]:
        (person,) = found[frame]
        assert person.valid and person.id == 0 and tuple(person.joints) == JOINTS
        assert error_mm(person, truth[frame]) < (20 if name == "fused" else 60), frame


def test_rotations_and_the_rest_skeleton_give_the_joints_back(cut):
    (person,) = follow("fused", cut[1][:3])[-1]
    places = {}
    for bone in body.BONES:
        step = Rotation.from_quat(person.rotations[bone.parent]).apply(person.rest[bone.name]) if bone.parent else 0
        places[bone.name] = places.get(bone.parent, np.array(person.joints["pelvis"])) + step
    for joint in set(JOINTS) - {"head"}:
        assert np.allclose(places[body.POINTS[joint][0]], person.joints[joint], atol=5e-4)


@pytest.mark.parametrize(
    ("scale", "turn"),
    [(0.62, [0, 0, 0]), (1, [np.pi, 0, 0]), (1, [0, np.pi / 2, 0])],
    ids=["child", "inverted", "lying"],
)
def test_fused_takes_any_size_and_any_way_up(scale, turn):
    turn = Rotation.from_rotvec(turn).as_matrix()
    truth = [motions.dance(frame / 30, scale) for frame in range(15)]
    truth = [moved(posed, [0, 0, 0.9] - turn @ [0.4, 0, 0.9], turn) for posed in truth]
    (person,) = follow("fused", film([[posed] for posed in truth]))[-1]
    assert person.valid and error_mm(person, truth[-1]) < 25


def test_bone_lengths_settle_and_then_hold_still():
    found = follow("fused", film([[motions.dance(frame / 30, 1.08)] for frame in range(110)]))
    assert found[95][0].rest == found[-1][0].rest
    assert np.linalg.norm(found[-1][0].rest["left_shin"]) == pytest.approx(0.415 * 1.08, abs=0.015)


@pytest.fixture(scope="module")
def meeting():
    """An adult and a child pass, touching; the child leaves, and comes back elsewhere."""
    stages = []
    for frame in range(70):
        x = -0.9 + frame / 25
        adult = motions.standing({"left_upper_arm": (-0.6, 0, 0), "right_upper_arm": (-0.6, 0, 0)}, min(x, 0.9), 0.35)
        child = moved(motions.dance(0.3, 0.75), [-0.5 - x, -0.5, 0] if frame < 45 else [-1.2, 0.5, 0])
        stages.append([adult] if 45 <= frame < 65 else [adult, child])
    return stages, film(stages)


@pytest.mark.parametrize("name", [*FULL_BODY, "tree"])
def test_ids_last_as_people_cross_touch_leave_and_return(meeting, name):
    stages, frames = meeting
    assert any(len(frame.solids) < len(people) for frame, people in zip(frames, stages, strict=True))
    found = follow(name, frames)
    assert [[person.id for person in people] for people in found] == [list(range(len(people))) for people in stages]
    gaps = [
        np.linalg.norm(truth.points["head"] - person.extremities["head"])
        for people, stage in zip(found, stages, strict=True)
        for person, truth in zip(people, stage, strict=True)
        if person.valid
    ]
    assert len(gaps) > 80 and np.percentile(gaps, 95) < 0.2


def test_people_fitted_on_several_threads_get_the_same_poses(meeting):
    threaded = create_estimator("fused", CAMERAS, threads=3)
    assert [threaded.estimate(frame) for frame in meeting[1]] == follow("fused", meeting[1])


def test_ghosts_between_people_are_nobody():
    cameras = simulator.ring(3, (480, 360), radius_m=6)
    people = [motions.standing(DOWN, np.cos(a), np.sin(a)) for a in np.linspace(0, 2 * np.pi, 4)[1:] + 1.3]
    (frame,) = film([people], cameras)
    assert len(frame.solids) > 3 and len(follow("parts", [frame], cameras)[0]) == 3


@given(st.integers(0, 2**32), st.sampled_from(FULL_BODY), st.sampled_from([0.03, 0.1]))
@settings(max_examples=24)
def test_any_blob_gets_a_finite_answer(cut, seed, name, voxel_size_m):
    bodies = _native.bodies(runs.runs_of(random_volume(seed, longest=26)), 8, 10**6)[0][:2]
    solids = [Solid(part, CpuBackend().thin(part, Scheme()), voxel_size_m) for part in bodies]
    for people in follow(name, [Frame(time, solids, cut[1][0].masks) for time in (0, 0.03)]):
        assert all(np.isfinite([person.confidence, *np.ravel(list(person.joints.values()))]).all() for person in people)


def _arms(raised, bent=0.0, ahead=0.0):
    turns = {"upper_arm": (raised, 0, ahead), "forearm": (0, 0, bent)}
    return {f"{side}_{bone}": turn for side in ("left", "right") for bone, turn in turns.items()}


DOWN = _arms(-1.4)
