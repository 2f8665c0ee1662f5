"""The receiving end of `hullcap vmc`, which the protocol calls a marionette, and poses to send to it."""

import json
import math
import shutil
import socket
import subprocess
import time

import numpy as np
import zmq
from pythonosc.osc_packet import OscPacket

from hullcap.pose.body import posed, state_of
from hullcap.pose.reporting import person_of
from hullcap.protocol.codec import encode
from hullcap.protocol.messages import Pose
from support import ROOT, free_endpoint, tool

THREE_VRM = ("three@0.188.0", "@pixiv/three-vrm@3.5.5")
LIMBS = {
    (side + start, side + end): (f"{side}_{joint}", f"{side}_{next_joint}")
    for side in ("left", "right")
    for start, end, joint, next_joint in [
        ("UpperArm", "LowerArm", "shoulder", "elbow"),
        ("LowerArm", "Hand", "elbow", "wrist"),
        ("UpperLeg", "LowerLeg", "hip", "knee"),
        ("LowerLeg", "Foot", "knee", "ankle"),
    ]
}
"""The ends of each long bone: a VRM's, and the person's."""


def performer(phase, scale=1.0, lift=0.0):
    """Stands on a flat right foot that is `lift` off the floor, kicks with the left, and waves unlike arms."""
    wave, bend = math.sin(phase), 0.5 + 0.5 * math.cos(phase)
    turns = {
        "pelvis": (0, 0, phase - 3),
        "spine": (0.1 * wave, 0.3 * bend, 0.2),
        "chest": (0.1, 0.2 * wave, 0.3 * wave),
        "head": (0, 0.2, 0.8 * wave),
        "left_collar": (0.3 * bend, 0, 0),
        "left_upper_arm": (0.9 * wave, 0.3, -0.4),
        "left_forearm": (0, 0, -1.2 * bend),
        "right_upper_arm": (1.1, 0, 0.6 * wave),
        "right_forearm": (0, 0, 0.7),
        "left_thigh": (0.3, -1.5 - 0.3 * wave, 0.1),
        "left_shin": (0, 0.9, 0),
        "right_thigh": (0, -0.6 * bend, 0),
        "right_shin": (0, 1.2 * bend, 0),
        "right_foot": (0, -0.6 * bend, 0),
    }
    balls = posed(state_of((0, 0, 0), turns, scale)).balls
    place = (math.cos(phase), 0.5 * wave, lift - (balls[..., 2] - balls[..., 3]).min())
    return person_of(state_of(place, turns, scale), 1.0)


def messages_of(datagrams):
    return [timed.message for datagram in datagrams for timed in OscPacket(datagram).messages]


def transforms(messages, kind="Bone"):
    return {m.params[0]: m.params[1:] for m in messages if m.address == f"/VMC/Ext/{kind}/Pos"}


class Marionette:
    """Publishes poses to the real command, one at a time, and receives what it sends."""

    def __init__(self, start, *options):
        self._context, self._time, endpoint = zmq.Context(), 0.0, free_endpoint()
        self._poses, self._osc = self._context.socket(zmq.XPUB), socket.socket(type=socket.SOCK_DGRAM)
        self._poses.bind(endpoint)
        self._osc.bind(("127.0.0.1", 0))
        self._osc.settimeout(20)
        self.run = start("vmc", endpoint, "--to", f"127.0.0.1:{self._osc.getsockname()[1]}", *options)

    def __enter__(self):
        assert self._poses.poll(30_000), self.run.stderr
        return self

    def __exit__(self, *exception):
        self._osc.close()
        self._context.destroy(linger=0)

    def receive(self):
        return messages_of([self._osc.recv(1400)])

    def show(self, *people):
        """One frame's messages. If anybody is tracked, the last is the pelvis's tracker."""
        self._time += 1 / 32
        pose, deadline = encode(Pose(0, self._time, 0.0, [], list(people))), time.monotonic() + 20
        self._poses.send(pose)
        while len(messages := self.receive()) < 2 or messages[1].params != [self._time]:
            assert time.monotonic() < deadline, "the pose was not passed on"
            if messages[-1].address == "/VMC/Ext/T":  # It hears nothing: a subscriber to the newest may miss a pose.
                self._poses.send(pose)
        while messages[0].params[3] and messages[-1].params[0] != "pelvis":
            messages += self.receive()
        return messages


def install_three_vrm(folder):
    (folder / "package.json").write_text("{}")
    command = [tool("npm"), "install", "--no-audit", "--no-fund", "--no-package-lock", "--prefer-offline", *THREE_VRM]
    subprocess.run(command, cwd=folder, check=True, capture_output=True)
    shutil.copy(ROOT / "tests" / "export" / "drive_vrm.mjs", folder)
    return folder


def drive(folder, vrm, frames):
    """In three-vrm, in our axes: at rest and then in each frame: the joints, and the height of each sole."""
    command = [tool("node"), folder / "drive_vrm.mjs", vrm]
    result = subprocess.run(command, input=json.dumps([{}, *frames]), capture_output=True, text=True, timeout=120)
    assert result.returncode == 0 and not result.stderr, result.stderr
    shown = json.loads(result.stdout)
    joints = {bone: np.array([frame["joints"][bone] for frame in shown])[:, [2, 0, 1]] for bone in shown[0]["joints"]}
    return joints, np.array([frame["soles"] for frame in shown])


def stretch_m(figure, joints):
    """For each bone, the greatest change of its distance from its parent."""
    pairs = [(bone, parent) for bone, (parent, _) in figure.joints().items() if parent]
    lengths = np.linalg.norm([joints[bone] - joints[parent] for bone, parent in pairs], axis=-1)
    return abs(lengths - lengths[:, :1]).max(axis=1)


def limb_errors_deg(joints, people):
    """(limbs, frames)."""
    shown = np.array([joints[end][1:] - joints[start][1:] for start, end in LIMBS])
    true = np.array([[np.subtract(p.joints[end], p.joints[start]) for p in people] for start, end in LIMBS.values()])
    return np.degrees(np.arctan2(np.linalg.norm(np.cross(shown, true), axis=-1), (shown * true).sum(-1)))
