"""The workers' loops: holding back, running alone, and using spare cores."""

import os
import time

import cv2
import numpy as np
import psutil
import zmq

from hullcap.lab import simulator
from hullcap.lab.simulator import motions
from hullcap.protocol.codec import MAX_MESSAGE_BYTES, encode
from hullcap.protocol.messages import Body, Silhouette, Skeletons
from hullcap.protocol.sockets import SILHOUETTES
from hullcap.workers import links
from hullcap.workers.context import WorkerContext
from hullcap.workers.jobs import Wiring
from support import (
    ANY_PORT,
    WINDOWS,
    free_endpoint,
    read_poses,
    replay,
    wait_until,
)

TREE = ("--estimator", "tree")


def test_a_camera_that_runs_ahead_is_held_back(simulated, start):
    run = start("replay", simulated, "--publish", ANY_PORT, "--loop", 10**6)
    wait_until(lambda: "publishing" in run.stderr and len(run.workers()) == 7)
    time.sleep(1)
    workers = run.workers()
    workers["camera cam01"].suspend()
    try:
        wait_until(lambda: workers["camera cam02"].cpu_percent(0.5) < 5 and workers["volume"].cpu_percent(0.5) < 5, 20)
        assert all(worker.status() != psutil.STATUS_ZOMBIE for worker in workers.values())
    finally:
        workers["camera cam01"].resume()


def test_inboxes_give_all_that_has_come_even_if_it_takes_several_turns(tmp_path, monkeypatch):
    monkeypatch.setattr(links, "_MAX_DRAINED", 2)
    context = WorkerContext("volume", Wiring(), supervised=False)
    endpoints = [f"ipc://{tmp_path}/{name}" for name in "ab"]
    inboxes = links.Inboxes([links.Inbox(context, SILHOUETTES, endpoint, Silhouette) for endpoint in endpoints])
    senders = [context.network.call(SILHOUETTES, endpoint) for endpoint in endpoints]
    for index in (1, 0, 1):
        sent, got = [Silhouette("a", float(number), 1.0) for number in range(5)], []
        for view in sent:
            senders[index].send(encode(view))
        wait_until(lambda got=got: got.extend(inboxes.waiting(0.1)) or len(got) == 5)
        assert got == [(index, view) for view in sent]
    context.end("finished")


def test_workers_start_alone_in_any_order_and_shrug_off_bad_messages(simulated, expected, start, tmp_path):
    silhouettes, out = free_endpoint(5), tmp_path / "poses.jsonl"
    skeletons = free_endpoint() if WINDOWS else f"ipc://{tmp_path}/s"  # For a bare ZeroMQ socket.

    def camera(number):
        return start("worker", "camera", simulated, "--camera", f"cam0{number}", "--silhouettes", silhouettes)

    cameras = [camera(number) for number in (5, 4, 3, 2)]
    volume = start("worker", "volume", simulated, "--silhouettes", silhouettes, "--skeletons", skeletons)
    pose = start("worker", "pose", simulated, *TREE, "--skeletons", skeletons, "--publish", ANY_PORT, "--out", out)
    bad = {
        silhouettes: [
            b"\xc1",
            bytes(MAX_MESSAGE_BYTES + 1),
            encode(Silhouette("cam09", 0, 0.1)),
            encode(Silhouette("cam01", 0, 0.1, (10, 10))),
        ],
        skeletons: [b"", encode(Skeletons(0, 0, 0, 0, [], 0.01, [Body(bytes(8), bytes(6))]))],
    }
    with zmq.Context() as context:
        for (endpoint, messages), run in zip(bad.items(), (volume, pose), strict=True):
            with context.socket(zmq.PUSH) as socket:
                socket.linger = 0
                socket.connect(endpoint)
                for message in messages:
                    socket.send(message)
                wait_until(lambda run=run, messages=messages: run.stderr.count("malformed") == len(messages))
    for run in [*cameras, camera(1), volume, pose]:
        assert run.wait() == 0, run.stderr
    assert read_poses(out.read_text()) == expected
    assert "malformed 4" in volume.stderr and "malformed 2" in pose.stderr


def test_spare_cores_change_no_pose(tmp_path):
    """Frames are carved ahead and people are fitted side by side, also while a camera goes dark and comes back."""
    stage = [[motions.dance(frame / 30 + n, place=(0, 1.4 * n - 0.7)) for n in range(2)] for frame in range(24)]
    simulator.write_take(tmp_path / "take", simulator.ring(17, (320, 240), radius_m=5), stage)
    for frame in range(6, 12):
        cv2.imwrite(str(tmp_path / f"take/cam03/{frame:06}.png"), np.zeros((240, 320), np.uint8))
    (tmp_path / "sitecustomize.py").write_text("import os\nos.sched_getaffinity = lambda pid: set(range(16))")
    expected, _ = replay(tmp_path / "take", "--record", tmp_path / "take.hullcap", estimator="fused")
    assert {(len(pose["cameras"]), len(pose["people"])) for pose in expected} == {(16, 2), (17, 2)}
    many = os.environ | {"PYTHONPATH": str(tmp_path)}
    assert replay(tmp_path / "take.hullcap", estimator="fused", env=many)[0] == expected
