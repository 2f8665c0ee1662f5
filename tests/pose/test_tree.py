from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from hullcap.kernels import _native
from hullcap.kernels.body.solid import Solid
from hullcap.kernels.cpu import CpuBackend
from hullcap.kernels.hull import runs
from hullcap.kernels.pictures.masks import pack
from hullcap.kernels.thinning.scheme import Scheme
from hullcap.lab import simulator
from hullcap.lab.simulator import motions
from hullcap.pose.tree import TreeEstimator
from hullcap.pose.tree.branches import build_tree, prune
from hullcap.pose.tree.costs import origin_rank
from hullcap.pose.tree.extremities import find_extremities
from hullcap.volume.reconstruction import Reconstructor
from scenes import random_volume

CAMERAS = simulator.ring(8, (640, 480))


def solid_of(body, voxel_size_m=0.0156):
    masks = {camera.name: pack(simulator.render_mask(camera, [body])) for camera in CAMERAS}
    volume = Reconstructor(CAMERAS, voxel_size_m, CpuBackend()).reconstruct(masks)
    return Solid(volume.bodies[0], volume.skeletons[0], voxel_size_m)


def worst_error(person, points):
    assert person.valid, person.reason
    return max(np.linalg.norm(points[name] - point) for name, point in person.extremities.items())


@pytest.mark.parametrize("time", [0.3, 1.1, 1.9, 2.6, 3.4, 4.9])
@pytest.mark.parametrize("scale", [0.75, 1.05])
def test_one_frame_alone_is_labelled_whichever_way_the_person_faces(time, scale):
    body = motions.dance(time, scale)
    assert worst_error(TreeEstimator().estimate(solid_of(body), 0), body.points) < 0.05


def test_a_mirror_image_swaps_left_and_right():
    body = motions.dance(0.3)
    person = TreeEstimator().estimate(solid_of(replace(body, balls=body.balls * [1, -1, 1, 1])), 0)
    other = {"left": "right", "right": "left"}
    mirrored = {"_".join(other.get(w, w) for w in name.split("_")): p * [1, -1, 1] for name, p in body.points.items()}
    assert worst_error(person, mirrored) < 0.05


def test_hidden_hands_are_reported_and_not_guessed():
    body = motions.standing({})
    armless = replace(body, balls=body.balls[np.abs(body.balls[:, :, 1]).max(1) < 0.25])
    person = TreeEstimator().estimate(solid_of(armless), 0)
    assert not person.valid and "hand" in person.reason and not person.extremities


def test_hands_above_the_head_are_not_the_head():
    turns = {"upper_arm": (1.1, 0, 0), "thigh": (0.2, 0, 0)}
    body = motions.standing({f"{side}_{bone}": turns[bone] for side in ("left", "right") for bone in turns})
    assert worst_error(TreeEstimator().estimate(solid_of(body), 0), body.points) < 0.05


def test_the_labelled_tree_joins_each_part_to_its_extremity():
    body = motions.dance(0.3)
    tree = TreeEstimator().estimate(solid_of(body), 0, with_tree=True).tree
    assert all(parent < node for node, parent in enumerate(tree.parents)) and tree.parents.count(-1) == 1
    assert tree.parts[0] == "neck" and "torso" in tree.parts
    leaves = {tree.parts[node]: tree.nodes[node] for node in set(range(len(tree.nodes))) - set(tree.parents)}
    assert len(leaves) == 4
    for part, leaf in leaves.items():
        assert np.linalg.norm(body.points[part.replace("arm", "hand").replace("leg", "foot")] - leaf) < 0.15


def test_the_origin_rank_does_not_depend_on_the_voxel_size():
    ranks = []
    for voxel_size_m in (0.01, 0.025):
        tree = build_tree(solid_of(motions.dance(0.3), voxel_size_m))
        tips, scale = prune(tree)
        choice = find_extremities(tree, tips, scale, [[0.0] * len(tips)] * 5)
        ranks.append(origin_rank(tips, choice.head, choice.feet)(*choice.hands))
    assert 0.6 < ranks[0] / ranks[1] < 1.6


@given(st.integers(0, 2**32), st.sampled_from([0.01, 0.05, 0.1]))
@pytest.mark.filterwarnings("error")
def test_any_blob_gets_an_answer(seed, voxel_size_m):
    estimator = TreeEstimator()
    for body in _native.bodies(runs.runs_of(random_volume(seed, longest=30)), 1, 10**6)[0][:3]:
        person = estimator.estimate(Solid(body, CpuBackend().thin(body, Scheme()), voxel_size_m), 0, True)
        assert 0 <= person.confidence <= 1 and (person.valid or person.reason)
