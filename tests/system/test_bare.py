"""The whole server on Linux, without what Windows lacks."""

import os
import subprocess
import sys
from pathlib import Path

import psutil
import pytest

from hullcap.protocol import Subscriber
from hullcap.protocol.control import ask
from hullcap.protocol.messages import Request
from studios import next_pose
from support import ANY_PORT, assert_refused, hullcap, linux_only, read_poses, replay, wait_until

pytestmark = linux_only


@pytest.fixture
def temporary(tmp_path):
    """Too long for a Unix socket."""
    (folder := tmp_path / ("temporary" * 12)).mkdir()
    return folder


@pytest.fixture
def bare(temporary):
    return os.environ | {"PYTHONPATH": str(Path(__file__).with_name("bare")), "TMPDIR": str(temporary)}


def test_the_features_are_gone(bare):
    code = "import os, socket, time, zmq; print(zmq.has('ipc'), hasattr(socket, 'AF_UNIX'), time.monotonic() * 64 % 1)"
    assert subprocess.check_output([sys.executable, "-c", code], env=bare, text=True) == "False False 0.0\n"


def test_a_replay_gives_the_same_poses_and_leaves_nothing(simulated, expected, bare, temporary, tmp_path):
    assert replay(simulated, "--record", tmp_path / "take.hullcap", env=bare)[0] == expected
    assert replay(tmp_path / "take.hullcap", env=bare)[0] == expected
    assert not list(temporary.iterdir())


def test_poses_are_kept_when_another_program_has_their_file_open(simulated, expected, bare, tmp_path):
    (out := tmp_path / "poses.jsonl").write_text("earlier")
    with out.open():
        result = hullcap("replay", simulated, "--estimator", "tree", "--publish", ANY_PORT, "--out", out, env=bare)
    assert_refused(result, "another program has it open", "poses.partial.jsonl")
    assert out.read_text() == "earlier" and read_poses((tmp_path / "poses.partial.jsonl").read_text()) == expected


def test_a_live_studio_records_and_outlasts_its_workers(studio, bare, temporary, tmp_path):
    with Subscriber(studio.publish) as subscriber:
        studio.serve("--takes", tmp_path / "takes", "--out", tmp_path / "poses.jsonl", "--view", env=bare)
        next_pose(subscriber)
        assert any(temporary.glob("hullcap-*/camera-4"))
        ask(studio.control, None, Request(start_take="walk"))
        for name in ("volume", "pose"):
            psutil.Process(studio.status()["workers"][name]["pid"]).kill()
            wait_until(lambda name=name: studio.status()["workers"][name]["restarts"])
            next_pose(subscriber)
        latencies = {round(next_pose(subscriber).latency_ms % (1e3 / 64)) for _ in range(10)}
        assert latencies - {0, 16}, "latency is counted in ticks"
        studio.stop()
    assert len(read_poses((tmp_path / "takes/walk.jsonl").read_text())) > 10
    assert read_poses((tmp_path / "poses.jsonl").read_text()) and not list(temporary.iterdir())
