"""Whole runs, through real processes and sockets."""

import os
import signal
import subprocess
import time

import cv2
import msgpack
import numpy as np
import psutil
import pytest
import zmq

from conftest import FRAMES
from hullcap.lab import simulator
from hullcap.lab.simulator import motions
from hullcap.protocol import Subscriber
from hullcap.protocol.codec import MAX_MESSAGE_BYTES, encode
from hullcap.protocol.messages import Body, Silhouette, Skeletons
from support import ANY_PORT, HULLCAP, free_endpoint, hullcap, is_alive, port_is_free, read_poses, replay, wait_until

TREE = ("--estimator", "tree")


@pytest.fixture(scope="module")
def expected(simulated):
    return replay(simulated)[0]


def test_every_frame_is_right_and_the_same_on_every_run(simulated, expected):
    poses, told = replay(simulated)
    assert poses == expected and [pose["frame"] for pose in poses] == list(range(FRAMES))
    assert f"{FRAMES} frames" in told and "% valid" in told and "thin" in told
    valid = [pose for pose in poses if pose["people"][0]["valid"]]
    assert len(valid) >= FRAMES - 2
    for pose in valid:
        truth = motions.dance(pose["time"]).points
        for name, point in pose["people"][0]["extremities"].items():
            assert np.linalg.norm(truth[name] - point) < 0.08


def test_late_and_bare_subscribers_get_what_the_file_gets(simulated, expected, start):
    endpoint = free_endpoint()
    run = start("replay", simulated, *TREE, "--publish", endpoint, "--wait-for-subscribers", 2)
    command = start("subscribe", endpoint, "--count", FRAMES)
    wait_until(lambda: "waiting for 2" in run.stderr)
    time.sleep(1)
    with zmq.Context() as context, context.socket(zmq.SUB) as bare:
        bare.rcvtimeo = 20_000
        bare.connect(endpoint)
        bare.subscribe(b"")
        maps = [msgpack.unpackb(bare.recv()) for _ in range(FRAMES)]
    assert run.wait() == 0 and command.wait() == 0
    assert read_poses(command.stdout) == expected
    assert all(found.pop("latency_ms") >= 0 for found in maps) and maps == expected
    assert port_is_free(int(endpoint.rpartition(":")[2]))


def test_a_stalled_subscriber_loses_nothing_of_a_long_loop(simulated, start):
    endpoint, loops = free_endpoint(), 120
    with Subscriber(endpoint, tree=True, timeout=20) as subscriber:
        run = start("replay", simulated, *TREE, "--publish", endpoint, "--wait-for-subscribers", 1, "--loop", loops)
        first = subscriber.receive(30)
        time.sleep(10)
        poses = [first, *(subscriber.receive(20) for _ in range(FRAMES * loops - 1))]
    assert [pose.frame for pose in poses] == list(range(FRAMES * loops))
    assert np.allclose(np.diff([pose.time for pose in poses]), 1 / 30, atol=1e-5)
    assert all(person.tree for pose in poses for person in pose.people if person.valid)
    assert run.wait() == 0


def test_realtime_is_never_ahead_of_the_take(simulated, start):
    endpoint = free_endpoint()
    run = start("replay", simulated, "--publish", endpoint, "--wait-for-subscribers", 1, "--realtime", "--loop", 8)
    wait_until(lambda: "waiting" in run.stderr)
    began = time.monotonic()
    with Subscriber(endpoint) as subscriber:
        for _ in range(8 * FRAMES):
            assert subscriber.receive(30).time <= time.monotonic() - began


@pytest.mark.parametrize(
    ("victim", "number", "code"),
    [
        ("supervisor", signal.SIGINT, 130),
        ("supervisor", signal.SIGTERM, 143),
        ("supervisor", signal.SIGKILL, -9),
        ("camera cam02", signal.SIGKILL, 1),
        ("volume", signal.SIGSEGV, 1),
        ("pose", signal.SIGKILL, 1),
    ],
)
def test_no_ending_leaves_a_process_or_harms_an_earlier_file(simulated, start, tmp_path, victim, number, code):
    out = tmp_path / "poses.jsonl"
    out.write_text("earlier")
    run = start("replay", simulated, "--publish", ANY_PORT, "--loop", 10**6, "--out", out, cwd=tmp_path)
    partial = tmp_path / "poses.partial.jsonl"
    wait_until(lambda: partial.exists() and partial.stat().st_size)
    workers = run.workers()
    assert len(workers) == 7
    workers.get(victim, run.process).send_signal(number)
    assert run.wait(15) == code
    wait_until(lambda: not any(map(is_alive, workers.values())), 10)
    assert out.read_text() == "earlier" and read_poses(partial.read_text())[0]["frame"] == 0
    assert "Traceback" not in run.stderr and (code != 1 or f"the {victim} worker was killed" in run.stderr)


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


def test_workers_start_alone_in_any_order_and_shrug_off_bad_messages(simulated, expected, start, tmp_path):
    silhouettes, skeletons, out = free_endpoint(5), f"ipc://{tmp_path}/s", tmp_path / "poses.jsonl"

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


def test_a_terminal_shows_a_progress_bar(simulated):
    terminal, screen = os.openpty()
    command = [HULLCAP, "replay", simulated, "--publish", ANY_PORT]
    with subprocess.Popen(command, stderr=screen, env=os.environ | {"TERM": "xterm"}) as process:
        os.close(screen)
        shown = b""
        while b"a frame" not in shown:
            shown += os.read(terminal, 4096)
    os.close(terminal)
    assert process.returncode == 0 and f"{FRAMES}/{FRAMES}".encode() in shown


def test_subscribe_says_when_nothing_came():
    result = hullcap("subscribe", free_endpoint(), "--timeout", 0.2)
    assert result.returncode == 1 and "no pose came" in result.stderr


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
