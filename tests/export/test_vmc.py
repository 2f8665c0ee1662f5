"""The stream to game engines."""

import socket
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pytest
from avatars import FIGURES, Figure, document_of, write_vrm
from marionette import Marionette, limb_errors_deg, messages_of, performer, stretch_m, transforms
from nonsense import spoilers
from scipy.spatial.transform import Rotation

from hullcap.export.avatar import stock_avatar
from hullcap.export.retargeting import Retargeting
from hullcap.export.vmc import Performer, datagrams
from hullcap.export.vrm import read_avatar
from hullcap.pose.body import state_of
from hullcap.pose.reporting import person_of
from hullcap.protocol import Person, Pose, Subscriber
from hullcap.protocol.codec import MalformedMessage, decode
from support import free_endpoint, wait_until

STOCK = Retargeting(stock_avatar())


def bones_for(person, retargeting=STOCK):
    return transforms(messages_of(datagrams(person, 0, retargeting)))


def matrices_of(figure, bones):
    """Each node's matrix in the world, in our axes, once a receiver has set these bones."""
    mirror = np.array([-1, 1, 1] if figure.version else [1, 1, -1])
    nodes, world = document_of(figure)[0]["nodes"], {}
    parents = {child: node["name"] for node in nodes for child in node.get("children", ())}
    world[None] = np.eye(4)[[2, 0, 1, 3]] * ([1, 1, 1, 1] if figure.version else [-1, 1, -1, 1])
    for index, node in enumerate(nodes[:-1]):
        local = np.reshape(node.get("matrix", np.eye(4)), (4, 4)).T
        if "matrix" not in node:
            local[:3, :3] = Rotation.from_quat(node["rotation"]).as_matrix() * node["scale"]
            local[:3, 3] = node["translation"]
        if values := bones.get(node["name"][0].upper() + node["name"][1:]):
            turn = Rotation.from_quat([*(-mirror * values[3:6]), values[6]]).as_matrix()
            local[:3, :3], local[:3, 3] = turn * np.linalg.norm(local[:3, :3], axis=0), mirror * values[:3]
        world[node["name"]] = world[parents.get(index)] @ local
    return world


def joints_of(figure, frames):
    """At rest, and then in each frame."""
    worlds = [matrices_of(figure, bones) for bones in ({}, *frames)]
    return {bone: np.array([world[bone][:3, 3] for world in worlds]) for bone in figure.joints()}


def test_a_replay_moves_an_unknown_avatars_limbs_as_the_persons(simulated, start):
    endpoint = free_endpoint()
    with socket.socket(type=socket.SOCK_DGRAM) as receiver, Subscriber(endpoint) as poses:
        receiver.bind(("127.0.0.1", 0))
        receiver.settimeout(120)
        run = start("vmc", endpoint, "--to", f"127.0.0.1:{receiver.getsockname()[1]}")
        start("replay", simulated, "--publish", endpoint, "--realtime", "--wait-for-subscribers", 2)
        while not transforms(messages := messages_of([receiver.recv(1400)])):
            pass
        messages += messages_of([receiver.recv(1400)])
        (time,) = next(message.params for message in messages if message.address == "/VMC/Ext/T")
        (person,) = next(pose for pose in poses if abs(pose.time - time) < 1e-4).people
    bones, trackers = transforms(messages), transforms(messages, "Tra")
    for figure in (Figure(0), Figure(1, without=("upperChest",))):
        assert limb_errors_deg(joints_of(figure, [bones]), [person]).max() < 0.1
    assert bones["LeftLowerArm"][0] < -0.2  # At rest an avatar's left arm lies along -X.
    x, y, z = person.extremities["left_foot"]
    assert len(trackers) == 6 and np.allclose(trackers["left_foot"][:3], [-y, z, x], atol=1e-4)
    assert "--avatar" in run.stderr


def test_an_unknown_avatar_keeps_one_size_and_its_own_neck_and_shoulders():
    child, adult = bones_for(performer(0, 0.6)), bones_for(performer(2, 1.1))
    assert "Head" in adult and not {"UpperChest", "Neck", "LeftShoulder", "RightShoulder"} & set(adult)
    assert all(child[bone][:3] == adult[bone][:3] for bone in adult if bone != "Hips")


@pytest.mark.parametrize("figure", [*FIGURES.values(), Figure(1, odd_nodes=True, squash=1.3)])
def test_limbs_point_as_the_persons(tmp_path, figure):
    retargeting, people = Retargeting(read_avatar(write_vrm(tmp_path / "a.vrm", figure))), [performer(1), performer(4)]
    joints = joints_of(figure, [bones_for(person, retargeting) for person in people])
    assert limb_errors_deg(joints, people).max() < 0.1
    assert figure.squash != 1 or stretch_m(figure, joints).max() < 1e-5


@pytest.mark.parametrize("name", ["stilts", "bare"])
def test_the_head_and_feet_turn_as_the_persons(tmp_path, name):
    figure, person = FIGURES[name], performer(1)
    bones = bones_for(person, Retargeting(read_avatar(write_vrm(tmp_path / "a.vrm", figure))))
    rest, shown = matrices_of(figure, {}), matrices_of(figure, bones)
    for bone, source in {"hips": "pelvis", "head": "head", "leftFoot": "left_foot"}.items():
        turn = (shown[bone] @ np.linalg.inv(rest[bone]))[:3, :3]
        assert np.allclose(turn, Rotation.from_quat(person.rotations[source]).as_matrix(), atol=1e-4), bone


def test_a_t_pose_leaves_an_avatar_at_rest(tmp_path):
    figure = Figure(1, odd_nodes=True)
    retargeting = Retargeting(read_avatar(write_vrm(tmp_path / "a.vrm", figure)))
    shown = matrices_of(figure, bones_for(person_of(state_of((0, 0, 0.91), {}), 1.0), retargeting))
    assert all(np.allclose(shown[node], rest, atol=1e-4) for node, rest in matrices_of(figure, {}).items())


def test_a_drooping_arms_hand_is_straightened_with_it(tmp_path):
    figure = FIGURES["stilts"]
    retargeting = Retargeting(read_avatar(write_vrm(tmp_path / "a.vrm", figure)))
    rest, shown = matrices_of(figure, {}), matrices_of(figure, bones_for(performer(1), retargeting))
    wrists = [np.linalg.solve(world["leftLowerArm"], world["leftHand"]) for world in (rest, shown)]
    assert np.allclose(*wrists, atol=1e-3)


def test_a_jump_leaves_the_floor_without_a_jolt():
    lifts = np.arange(-0.05, 0.3, 0.01)
    heights = np.array([bones_for(performer(0, lift=lift))["Hips"][1] for lift in lifts])
    rises, scale = heights - heights[0], 0.78 / 0.84
    assert np.allclose(rises[lifts < 0.035], 0, atol=1e-4) and np.diff(rises).max() < 0.015
    assert np.allclose(rises[lifts > 0.125], scale * lifts[lifts > 0.125], atol=1e-3)


def test_ok_says_whether_somebody_is_tracked(start):
    first, second = performer(0), replace(performer(2), id=1)
    with Marionette(start, "--person", 1) as marionette:
        assert [message.params for message in marionette.show(first)] == [[1, 3, 0, 0], [1 / 32]]
        messages = marionette.show(first, second)
        assert messages[0].params == [1, 3, 0, 1] and transforms(messages) == bones_for(second)
        wait_until(lambda: marionette.receive()[0].params == [1, 3, 0, 0])  # The server has fallen silent.


def test_without_rotations_only_trackers_are_sent():
    messages = messages_of(datagrams(Person(0, True, 1.0, performer(0).extremities), 0, STOCK))
    assert len(transforms(messages, "Tra")) == 5 and len(messages) == 7


@pytest.mark.parametrize(
    ("frames", "chosen"),
    [
        ({0: "b", 0.1: "ab", 9: "ab"}, "bbb"),
        ({0: "b", 0.1: "a", 0.9: "a", 0.95: "ab"}, "b--b"),
        ({0: "b", 0.1: "a", 1.1: "a", 1.2: "ba"}, "b-aa"),
        ({0: "b", 2: "aB", 4: "aB", 4.5: "ab", 10: "aB"}, "b--ba"),
        ({0: "b", 9: "", 20: "ab"}, "b-b"),
        ({50: "b", 0: "a"}, "ba"),
        ({0: "A", 0.1: "Ab"}, "-b"),
    ],
)
def test_the_same_person_is_sent_while_they_are_there(frames, chosen):
    """A letter is a person, and a capital one is not valid."""
    choice, found = Performer(), ""
    for time, letters in frames.items():
        people = [Person(ord(letter.lower()), letter.islower(), 1.0, {}) for letter in letters]
        person = choice.find(Pose(0, time, 0.0, [], people))
        found += chr(person.id) if person else "-"
    assert found == chosen


@pytest.mark.filterwarnings("error")
def test_nonsense_in_a_pose_gives_finite_numbers():
    pose = Pose(0, 0.0, 0.0, [], [performer(0)])
    for spoil in spoilers(Pose):
        with suppress(MalformedMessage):
            spoilt = decode(spoil(pose), Pose)
            messages = messages_of(datagrams(Performer().find(spoilt), spoilt.time, STOCK))
            assert np.isfinite(list(transforms(messages).values())).all(), spoil.paths
