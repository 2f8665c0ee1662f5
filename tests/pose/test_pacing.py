"""Work that can wait is rationed."""

from types import SimpleNamespace

import numpy as np
import pytest

from hullcap.pose import body
from hullcap.pose.crowd.identity import Identities
from hullcap.pose.crowd.options import TRACKS
from hullcap.pose.fitting import wrapped
from hullcap.pose.fused.motion import Motion
from hullcap.pose.fused.pacing import Challenges, Searches, Stage


def challenged(challenges, frames, misfit=0.1, risk=0.05):
    """The frames in which a challenge is due, if each has something to propose and none wins."""
    due = []
    for frame in range(frames):
        if challenges.are_due(misfit, usual=0.05, doubt=0, risk=risk, every=8):
            challenges.note(misfit, proposed=True, overturned=False)
            due.append(frame)
    return due


def test_a_worry_that_comes_to_nothing_waits_ever_longer_but_a_new_one_does_not():
    challenges = Challenges()
    due = challenged(challenges, 100)
    assert due[:3] == [0, 2, 5] and due[-1] - due[-2] == 8
    assert challenged(challenges, 2, misfit=0.2)
    assert len(challenged(challenges, 10, risk=0.9)) == 5


def searched(frames, lost, company):
    searches = Searches()
    seen = (SimpleNamespace(time=n / 30, company=company, has_turn=n % (company + 1) == 0) for n in range(frames))
    return [searches.stages(each, new=not each.time, lost=lost) for each in seen]


def test_in_company_a_search_takes_one_stage_in_each_turn():
    first, *later = searched(200, lost=False, company=3)
    assert set(first) == set(Stage)
    assert all(len(stages) <= (frame % 4 == 0) for frame, stages in enumerate(later, 1))
    assert {stage for stages in later[50:] for stage in stages} == set(Stage) - {Stage.TILTED}


def test_somebody_who_stays_lost_is_searched_for_less_often_but_never_given_up():
    frames = np.flatnonzero([Stage.TILTED in stages for stages in searched(200, lost=True, company=0)])
    assert frames[1] == 1 and np.diff(frames)[-1] == np.diff(frames).max() == 16


def test_newcomers_wait_after_several_phantoms_and_then_come_again():
    identities = Identities(lambda: None)
    identities.remember([SimpleNamespace(frames=100)] * 8)
    assert identities.room(present=0) == TRACKS.most_newcomers and not identities.room(TRACKS.most_people)
    identities = Identities(lambda: None)
    identities.remember([SimpleNamespace(frames=1)] * 4)
    assert not identities.room(present=0)
    for _ in range(2 * TRACKS.phantom_frames):
        identities._gone.clear()
        identities.welcome([], 0)
    assert identities.room(present=0)


def test_a_body_that_turns_through_half_a_circle_is_expected_to_go_on_turning():
    def facing(angle):
        return wrapped(body.state_of((0, 0, 1), {"pelvis": angle * np.array([0.12, 0.12, 0.9855])}))

    motion = Motion()
    motion.learn(motion.predict(facing(3.1), 1 / 30, None), facing(3.2), facing(3.2))
    expected = motion.predict(facing(3.2), 1 / 30, None).expected
    assert body.LINKAGE.pose(expected)[0] == pytest.approx(body.LINKAGE.pose(facing(3.28))[0], abs=0.01)
