"""Furniture, props and clothes, and what is said of a pose that cannot be right."""

from dataclasses import replace

import numpy as np
import pytest
from filming import CAMERAS, FULL_BODY, error_mm, film, follow, moved

from hullcap.kernels.hull.rig import Rig
from hullcap.lab.simulator import motions
from hullcap.lab.training.filming import Film
from hullcap.lab.training.things import Block
from hullcap.pose import body
from hullcap.pose.estimators import create_estimator
from hullcap.pose.observation import Frame, Observation
from hullcap.pose.validity import fault_of
from hullcap.volume.reconstruction import Reconstructor

ARMS_OUT = {f"{side}_upper_arm": (-0.7, 0, 0) for side in ("left", "right")}
CRATE = body.Posed(
    {}, np.array([[[x, y, 0.12, 0.12], [x, y, 0.7, 0.12]] for x in (-0.15, 0, 0.15) for y in (-0.15, 0, 0.15)])
)


@pytest.mark.parametrize("name", [*FULL_BODY, "tree"])
def test_a_box_alone_on_stage_takes_no_id(name):
    cameras = [replace(camera, distortion=np.zeros(8)) for camera in CAMERAS]
    box = Block("world", np.array([0, 0, 0.45]), np.array([0.225, 0.225, 0.45]), 0)
    masks = Film(cameras, np.random.default_rng(0)).masks([], [box])
    solids = Reconstructor(cameras, 0.02).reconstruct(masks).solids(0.02)
    assert len(solids) == 1 and not any(follow(name, [Frame(n / 10, solids, masks) for n in range(20)], cameras))


def test_somebody_who_walks_up_to_a_crate_is_one_person_and_keeps_their_shape():
    truth = [motions.standing(ARMS_OUT, min(-1.2 + frame / 30, -0.37)) for frame in range(35)]
    frames = film([[posed, CRATE] for posed in truth])
    assert len(frames[0].solids) == 2 and len(frames[-1].solids) == 1
    found = follow("fused", frames)
    assert all([person.id for person in people] == [0] for people in found)
    assert found[-1][0].valid and error_mm(found[-1][0], truth[-1]) < 25


def test_a_backpack_does_not_pull_the_trunk():
    truth = [motions.standing(ARMS_OUT)] * 12
    pack = body.Posed({}, np.array([[[-0.22, y, 1.1, 0.13], [-0.22, y, 1.35, 0.13]] for y in (-0.06, 0.06)]))
    (person,) = follow("fused", film([[posed, pack] for posed in truth]))[-1]
    assert person.valid and error_mm(person, truth[-1]) < 20


def test_a_hand_that_no_outline_shows_is_not_trusted():
    posed = motions.standing(ARMS_OUT)
    sack = body.Posed({}, np.array([[[*posed.points["left_wrist"], 0.28]] * 2]))
    (plain,), (covered,) = (follow("fused", film([stage] * 8))[-1] for stage in ([posed], [posed, sack]))
    assert min(plain.joint_confidence.values()) > 0.9
    assert covered.joint_confidence["left_hand"] < 0.5 < covered.joint_confidence["right_hand"]


def test_a_body_is_valid_only_if_it_explains_the_silhouettes():
    state = body.state_of((0, 0, 0.92), {})
    fat = state.copy()
    fat[body.GIRTHS] = 0.4
    (frame,), rig = film([[body.posed(fat)]]), Rig(CAMERAS)
    seen = Observation(0, frame.solids[0], rig, frame.masks, lambda: rig.scene(frame.masks))
    folded = body.state_of((0, 0, 0.92), {"left_upper_arm": (-1.4, 0, 0), "right_upper_arm": (1.4, 0, 0)})
    assert fault_of(state, seen) is None and "silhouettes" in fault_of(folded, seen)


def test_ids_last_through_a_crossing_at_five_frames_a_second():
    turned = np.diag([-1, -1, 1])
    stages = [
        [motions.standing(ARMS_OUT, x, 0.4), moved(motions.standing(ARMS_OUT, x, 0.4), turn=turned)]
        for x in np.arange(-1.4, 1.41, 0.28)
    ]
    found = follow("fused", film(stages, fps=5))
    first = sorted(found[0], key=lambda person: person.joints["pelvis"][0])
    for people, stage in zip(found[2:], stages[2:], strict=True):
        by_id = {person.id: person for person in people}
        assert len(people) == 2 and all(error_mm(by_id[p.id], true) < 40 for p, true in zip(first, stage, strict=True))


@pytest.mark.parametrize("name", ["fused", "icp"])
def test_the_order_of_the_cameras_changes_no_pose(name):
    stages = [[motions.dance(frame / 30)] for frame in range(10)]
    poses = []
    for cameras in (CAMERAS, [replace(CAMERAS[n], name=f"c{k}") for k, n in enumerate((3, 0, 5, 2, 4, 1))]):
        estimator = create_estimator(name, cameras)
        poses.append([estimator.estimate(frame) for frame in film(stages, cameras)])
    assert poses[0] == poses[1] and poses[0][-1][0].valid
