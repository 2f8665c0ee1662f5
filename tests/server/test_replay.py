"""Whole runs, through real processes and sockets."""

import os
import signal
import subprocess
import time

import msgpack
import numpy as np
import pytest
import zmq

from hullcap.lab.simulator import motions
from hullcap.protocol import Subscriber
from hullcap.system.sockets import port_is_free
from support import (
    ANY_PORT,
    FRAMES,
    HULLCAP,
    WINDOWS,
    free_endpoint,
    hullcap,
    is_alive,
    posix_only,
    read_poses,
    replay,
    wait_until,
)

TREE = ("--estimator", "tree")


def test_every_frame_is_right_and_the_same_on_every_run(simulated, expected):
    poses, told = replay(simulated)
    assert poses == expected and [pose["frame"] for pose in poses] == list(range(FRAMES))
    assert f"{FRAMES} frames" in told and "1 person at a time, 1 id" in told and "% valid" in told and "thin" in told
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
    assert port_is_free("127.0.0.1", int(endpoint.rpartition(":")[2]))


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
        ("supervisor", "CTRL_BREAK_EVENT", 149),
        ("volume", "SIGTERM", 1),
    ]
    if WINDOWS
    else [
        ("supervisor", "SIGINT", 130),
        ("supervisor", "SIGTERM", 143),
        ("supervisor", "SIGKILL", -9),
        ("camera cam02", "SIGKILL", 1),
        ("volume", "SIGSEGV", 1),
        ("pose", "SIGKILL", 1),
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
    workers.get(victim, run.process).send_signal(getattr(signal, number))
    assert run.wait(15) == code
    wait_until(lambda: not any(map(is_alive, workers.values())), 10)
    assert out.read_text() == "earlier" and read_poses(partial.read_text())[0]["frame"] == 0
    ended = "exited with" if WINDOWS else "was killed"
    assert "Traceback" not in run.stderr and (code != 1 or f"the {victim} worker {ended}" in run.stderr)


@posix_only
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
