"""Cables that are cut, and receivers that only seem to be gone, between network namespaces."""

import subprocess
import sys

from hullcap.protocol import Subscriber
from studios import next_pose, without
from support import tool, wait_until

NOBODY = "02:00:00:00:00:01"


def test_a_remote_camera_gives_up_a_cut_connection_and_comes_back(studio, start, tmp_path, other_host):
    on_server, on_camera = other_host
    studio.write(cam05={"masks": "cam05", "remote": True})
    studio.publish, studio.control = f"ipc://{tmp_path}/poses", "tcp://10.77.0.1:5571"
    silhouettes = ("--silhouettes", "tcp://10.77.0.1:5600")
    studio.serve("--insecure", *silhouettes, prefix=on_server)
    remote = ("--camera", "cam05", "--control", studio.control, *silhouettes)
    start("worker", "camera", studio.folder, *remote, prefix=on_camera)

    def cable(cut):
        """Packets vanish both ways, as if it were cut beyond a switch: neither host sees its link go down."""
        for host, peer in ((on_camera, "10.77.0.1"), (on_server, "10.77.0.2")):
            change = ("replace", peer, "lladdr", NOBODY) if cut else ("delete", peer)
            subprocess.run([*host, tool("ip"), "neighbour", *change, "dev", "cable"], check=True)

    def connections():
        return subprocess.check_output([*on_camera, tool("ss"), "-Htn", "state", "established"])

    with Subscriber(studio.publish) as subscriber:
        next_pose(subscriber)
        cable(cut=True)
        next_pose(subscriber, without("cam05"))
        wait_until(lambda: not connections())  # TCP by itself would try for a quarter of an hour.
        cable(cut=False)
        next_pose(subscriber)


HOLDING_BACK = """
import sys, time
from contextlib import suppress
from types import SimpleNamespace

import zmq
from hullcap.protocol import sockets
from hullcap.workers.links import Outbox

network, stall_s = sockets.Network(insecure=True), float(sys.argv[1])
context = SimpleNamespace(network=network, check=lambda: None)
volume = network.listen(sockets.SILHOUETTES, "tcp://10.77.0.1:5600")
camera = Outbox(context, sockets.SILHOUETTES, "tcp://10.77.0.1:5600", live=False).socket
poses = network.listen(sockets.POSES, "tcp://10.77.0.1:5570")
poses.xpub_nodrop = 1
subscriber = network.call(sockets.POSES, "tcp://10.77.0.1:5570")
subscriber.subscribe(b"")
poses.recv()

pairs, sent = [(camera, volume), (poses, subscriber)], [0, 0]
for index, (sender, _) in enumerate(pairs):
    sender.sndtimeo = 300
    with suppress(zmq.Again):
        while True:
            sender.send(sent[index].to_bytes(4) + bytes(50_000))
            sent[index] += 1
time.sleep(stall_s)
for (_, receiver), count in zip(pairs, sent):
    receiver.rcvtimeo = 10_000
    assert [int.from_bytes(receiver.recv()[:4]) for _ in range(count)] == list(range(count))
"""


def test_a_replay_s_receivers_may_hold_it_back_for_longer_than_a_live_connection_lasts(other_host):
    subprocess.run([*other_host[0], sys.executable, "-c", HOLDING_BACK, "4"], check=True, timeout=60)
