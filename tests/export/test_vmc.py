"""The stream to game engines."""

import socket

import numpy as np
from pythonosc.osc_packet import OscPacket
from scipy.spatial.transform import Rotation

from hullcap.export.humanoid import NAMES, PARENTS
from hullcap.pose.body import POINTS
from hullcap.protocol import Subscriber
from support import free_endpoint


def test_vmc_bones_give_the_joints_back_by_forward_kinematics(simulated, start):
    endpoint = free_endpoint()
    with socket.socket(type=socket.SOCK_DGRAM) as receiver, Subscriber(endpoint) as poses:
        receiver.bind(("127.0.0.1", 0))
        receiver.settimeout(20)
        start("vmc", endpoint, "--to", f"127.0.0.1:{receiver.getsockname()[1]}")
        start("replay", simulated, "--publish", endpoint, "--realtime", "--wait-for-subscribers", 2)
        messages = [timed.message for _ in range(2) for timed in OscPacket(receiver.recv(1500)).messages]
        (time,) = next(message.params for message in messages if message.address == "/VMC/Ext/T")
        (person,) = next(pose for pose in poses if abs(pose.time - time) < 1e-4).people
    bones, trackers = (
        {m.params[0]: m.params[1:] for m in messages if m.address == f"/VMC/Ext/{kind}/Pos"} for kind in ("Bone", "Tra")
    )
    world = {None: (np.zeros(3), Rotation.identity())}
    for bone, parent in PARENTS.items():
        values = bones[NAMES[bone]]
        world[bone] = (
            world[parent][0] + world[parent][1].apply(values[:3]),
            world[parent][1] * Rotation.from_quat(values[3:]),
        )
    for name, (x, y, z) in person.joints.items():
        assert name == "head" or np.allclose(world[POINTS[name][0]][0], [-y, z, x], atol=1e-3), name
    assert bones["LeftLowerArm"][0] < -0.2  # At rest an avatar's left arm lies along -X.
    x, y, z = person.extremities["left_foot"]
    assert len(trackers) == 6 and np.allclose(trackers["left_foot"][:3], [-y, z, x], atol=1e-4)
