"""--refine."""

from dataclasses import replace

import numpy as np
import pytest
from filming import CAMERAS, error_mm, film, moved
from hypothesis import given
from hypothesis import strategies as st

from hullcap.lab.simulator import motions
from hullcap.pose import body
from hullcap.pose.estimators import create_estimator
from hullcap.pose.finder import PoseFinder
from hullcap.pose.refining import Refiner, refiner
from hullcap.pose.refining.banded import solve_banded
from hullcap.pose.refining.contacts import find_contacts, planted_feet
from hullcap.pose.refining.stretch import Instant
from hullcap.protocol.messages import Skeletons
from support import FRAMES, assert_refused, hullcap, replay


def both_passes(frames, meddle=lambda index, finder: None):
    finder, keeper, first = PoseFinder(CAMERAS, lambda: create_estimator("fused", CAMERAS)), Refiner(CAMERAS), []
    for index, frame in enumerate(frames):
        first.append(finder.pose_of(Skeletons(index, frame.time, 0, 0, [], 0.02, []), frame))
        meddle(index, finder)
        keeper.add(first[-1], frame, finder, index)
    results = list(keeper.results())
    keeper.close()
    assert [luggage for *_, luggage in results] == list(range(len(frames)))
    return first, [pose for pose, *_ in results]


def jitter_mm(poses, truth):
    misses = [
        [np.subtract(at, true.points[n]) for n, at in pose.people[0].joints.items()]
        for pose, true in zip(poses, truth, strict=True)
    ]
    return 1e3 * np.sqrt(np.mean(np.sum(np.diff(misses, 2, axis=0) ** 2, axis=2)))


@pytest.fixture(scope="module")
def dance():
    truth = [motions.dance(frame / 30, scale=0.9) for frame in range(50)]
    return truth, film([[posed] for posed in truth])


def test_one_size_less_jitter_and_no_seam_between_windows(dance, monkeypatch):
    truth, frames = dance
    first, whole = both_passes(frames)
    assert first[0].people[0].rest != first[-1].people[0].rest
    assert all(pose.people[0].rest == whole[0].people[0].rest for pose in whole)
    assert jitter_mm(whole, truth) < 0.6 * jitter_mm(first, truth)
    assert np.mean([error_mm(pose.people[0], true) for pose, true in zip(whole, truth, strict=True)]) < 10
    monkeypatch.setattr(refiner, "WINDOW", replace(refiner.WINDOW, frames=12, ahead=8))
    assert jitter_mm(both_passes(frames)[1], truth) < 1.1 * jitter_mm(whole, truth)


def test_a_short_gap_is_filled_and_marked_and_a_long_one_stays(dance):
    truth, frames = dance
    gone = [*range(8, 12), *range(22, 42)]
    poses = both_passes([replace(frame, solids=[]) if n in gone else frame for n, frame in enumerate(frames)])[1]
    assert [pose.frame for pose in poses if not pose.people] == gone[4:]
    filled = [pose for pose in poses if pose.people and pose.people[0].filled]
    assert [pose.frame for pose in filled] == gone[:4]
    for pose in filled:
        assert max(pose.people[0].joint_confidence.values()) < 0.5 and error_mm(pose.people[0], truth[pose.frame]) < 25


def test_an_arm_that_the_first_pass_had_wrong_is_settled_from_later_frames(dance):
    truth, frames = dance
    arm = [body.ANGLES.start + n for n, (bone, _) in enumerate(body.AXES) if body.BONES[bone].name == "left_upper_arm"]

    def drop_the_arm(index, finder):
        (follower,) = finder.estimator.followers().values()
        if 10 <= index < 20:
            state = follower.findings.state.copy()
            state[arm] = -1.4, 0, 0
            follower.findings = follower.findings._replace(state=state)

    for pose in both_passes(frames[:30], drop_the_arm)[1][10:20]:
        person = pose.people[0]
        assert np.linalg.norm(truth[pose.frame].points["left_wrist"] - person.joints["left_wrist"]) < 0.04
        assert person.joint_confidence["left_wrist"] < 0.5  # Nothing has measured how sure the new place is.


@pytest.mark.parametrize(("scale", "ids"), [(0.9, {0}), (1.05, {0, 1})])
def test_the_ids_of_one_person_are_joined_and_those_of_two_are_not(dance, scale, ids):
    later = film([[moved(motions.dance(frame / 30, scale), (0.5, 0, 0))] for frame in range(10)])
    frames = [*dance[1][:10], *(replace(frame, time=frame.time + 5) for frame in later)]

    def forget(index, finder):
        if index == 9:
            crowd = finder.estimator._estimator
            crowd._identities.remember = lambda leaving: None
        if index == 10:
            assert not finder.estimator.followers()

    frames.insert(10, replace(frames[9], time=1.0, solids=[]))
    first, poses = both_passes(frames, forget)
    assert {person.id for pose in first for person in pose.people} == {0, 1}
    assert {person.id for pose in poses for person in pose.people} == ids


def standing_at(places):
    return [Instant(n / 30, body.state_of((x, y, 0.91), {})) for n, (x, y) in enumerate(places)]


def test_a_foot_is_held_between_steps_and_not_while_it_slides():
    wobble = np.random.default_rng(0).normal(0, 0.002, (60, 2))
    stepping = standing_at(wobble + [[0.05 * min(max(n - 25, 0), 10), 0] for n in range(60)])
    anchors = find_contacts(stepping)
    assert [n for n, each in enumerate(stepping) if not planted_feet(each)] == list(range(26, 35))
    assert not np.ptp(anchors[:25, 0], axis=0).any() and not np.ptp(anchors[36:, 0], axis=0).any()
    sliding = standing_at([[0.004 * n, 0] for n in range(60)])
    assert np.isnan(find_contacts(sliding)).all() and not any(map(planted_feet, sliding))


@given(st.integers(1, 60), st.integers(1, 4), st.integers(0, 2**32))
def test_the_banded_solver_agrees_with_a_dense_one(count, width, seed):
    random, size = np.random.default_rng(seed), 3
    dense = np.eye(count * size)
    for start in range(count):
        rows = slice(start * size, min(start + width, count) * size)
        part = random.normal(0, 30, (rows.stop - rows.start, size))
        dense[rows, rows] += part @ part.T
    blocks = np.pad(dense, (0, width * size)).reshape(count + width, size, count + width, size)
    bands, right = (
        np.array([[blocks[t, :, t + k] for k in range(width)] for t in range(count)]),
        random.normal(size=(count, size)),
    )
    assert solve_banded(bands, right).ravel() == pytest.approx(np.linalg.solve(dense, right.ravel()), abs=1e-7)


def test_the_command_refines_a_take_with_a_cut_in_it(simulated):
    poses, told = replay(simulated, "--refine", "--loop", 2, estimator="fused")
    assert [pose["frame"] for pose in poses] == list(range(2 * FRAMES)) and "refine" in told
    for pose in poses:
        (person,), truth = pose["people"], motions.dance(pose["frame"] % FRAMES / 30)
        assert person["rest"] == poses[0]["people"][0]["rest"] and "contacts" in person
        assert np.mean([np.linalg.norm(truth.points[name] - at) for name, at in person["joints"].items()]) < 0.02
    assert_refused(hullcap("replay", simulated, "--refine", "--estimator", "tree"), "--refine", "fused")
