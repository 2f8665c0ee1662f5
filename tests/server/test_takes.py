"""Takes on demand, and what a live studio does when its disk is full."""

import json
import time
import urllib.request

import psutil
import pytest
from hypothesis import given
from hypothesis import strategies as st
from prometheus_client.parser import text_string_to_metric_families

from hullcap.capture.recording import open_recording
from hullcap.config.errors import InputError
from hullcap.protocol import Subscriber
from hullcap.protocol.control import ask
from hullcap.protocol.messages import Request
from hullcap.server.takes.folder import TakeFolder
from studios import next_pose
from support import assert_refused, free_endpoint, hullcap, is_alive, linux_only, read_poses, replay, wait_until


def record(studio, *words):
    return hullcap("record", *words, "--control", studio.control)


def storage(studio):
    return ask(studio.control, None, Request()).storage


def metrics(port):
    with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(f"http://127.0.0.1:{port}") as page:
        families = text_string_to_metric_families(page.read().decode())
        return {(s.name, *s.labels.values()): s.value for family in families for s in family.samples}


def test_takes_are_started_stopped_and_listed_and_outlast_restarts(studio, tmp_path):
    folder, port, name = tmp_path / "new/takes", free_endpoint().rpartition(":")[2], "Tänzerin 1"
    with Subscriber(studio.publish) as subscriber:
        studio.serve("--takes", folder, "--metrics", port)
        next_pose(subscriber)
        assert_refused(record(studio, "stop"), "no take")
        assert_refused(record(studio, "start", "../out"), "cannot name a take")
        wait_until(lambda: next_pose(subscriber).time > 2.5)
        assert 1.9 < ask(studio.control, None, Request(start_take=name)).storage.take.seconds < 3
        assert_refused(record(studio, "start"), name, "stop it first")
        assert f"recording take {name}" in hullcap("status", studio.control).stdout
        values = metrics(port)
        assert values["hullcap_recording",] == 1 and values["hullcap_take_seconds", name] > 2
        assert values["hullcap_disk_free_bytes",] > 0 and values["hullcap_write_error",] == 0
        for worker in ("pose", "volume"):
            studio.run.workers()[worker].kill()
            time.sleep(0.2)
            last = next_pose(subscriber)
        assert record(studio, "stop").returncode == 0
        kept = {file.name: file.read_bytes() for file in folder.iterdir()}
        assert set(kept) == {f"{name}.hullcap", f"{name}.jsonl"}
        assert_refused(record(studio, "start", name.upper()), "never overwritten", "-2 is free")
        assert "take-001" in record(studio, "start").stderr
        listed = json.loads(record(studio, "list", "--json").stdout)
        assert [(take["name"], take["recording"]) for take in listed] == [("take-001", True), (name, False)]
        assert name in record(studio, "list").stdout
        studio.stop()

    assert all((folder / file).read_bytes() == data for file, data in kept.items())
    assert open_recording(folder / "take-001.hullcap")[2] == []  # Ctrl-C has finished it.
    live, again = read_poses(kept[f"{name}.jsonl"].decode()), replay(folder / f"{name}.hullcap")[0]
    assert again[0]["frame"] == again[0]["time"] == 0 and again[-1]["time"] == pytest.approx(
        listed[1]["seconds"], abs=1e-3
    )
    times = {pose["frame"]: pose["time"] for pose in again}
    assert live[0]["time"] < 0.5 and all(abs(times[pose["frame"]] - pose["time"]) < 1e-5 for pose in live)
    ids = [person["id"] for pose in live for person in pose["people"]]
    assert ids[0] < 100 <= last.people[0].id == ids[-1]


def limit_files(studio, size):
    """As a disk that has no more room, for all of its processes."""
    for process in (studio.run.process, *studio.run.workers().values()):
        process.rlimit(psutil.RLIMIT_FSIZE, (size, psutil.RLIM_INFINITY))


@linux_only
def test_a_full_disk_is_shown_and_loses_nothing_if_it_gets_room_again(studio, tmp_path):
    out, whole, folder = tmp_path / "all.jsonl", tmp_path / "all.hullcap", tmp_path / "takes"
    with Subscriber(studio.publish) as subscriber:
        studio.serve("--takes", folder, "--out", out, "--record", whole)
        next_pose(subscriber)
        ask(studio.control, None, Request(start_take="one"))
        limit_files(studio, 15_000)
        files = ("one.", "all.hullcap", "all.partial")
        wait_until(lambda: all(name in (storage(studio).write_error or "") for name in files))
        assert "write error" in hullcap("status", studio.control).stdout
        assert record(studio, "stop").returncode == 1
        limit_files(studio, psutil.RLIM_INFINITY)
        wait_until(lambda: not storage(studio).write_error)
        studio.stop()
    assert studio.run.stderr.count("written again") == 3
    poses, told = replay(whole, "--follow", out)
    assert poses == read_poses(out.read_text()) and f"all {len(poses)} poses are the same" in told
    (_, tracks, notes), frames = open_recording(folder / "one.hullcap"), read_poses((folder / "one.jsonl").read_text())
    assert not notes and tracks[0].frames > frames[-1]["frame"] > 10


@linux_only
def test_a_disk_that_stays_full_ends_with_an_error_and_whole_files(studio, tmp_path):
    out = tmp_path / "all.jsonl"
    with Subscriber(studio.publish) as subscriber:
        studio.serve("--out", out)
        next_pose(subscriber)
    assert_refused(record(studio, "start"), "--takes DIR")
    limit_files(studio, 5000)
    wait_until(lambda: storage(studio).write_error)
    studio.run.interrupt()
    assert studio.run.wait() == 1 and "frames could not be written" in studio.run.stderr
    assert read_poses(out.read_text())


@linux_only
def test_what_dies_with_a_worker_or_is_deleted_is_told_and_more_ctrl_cs_cut_no_take_short(studio, tmp_path):
    folder = tmp_path / "takes"
    with Subscriber(studio.publish) as subscriber:
        studio.serve("--takes", folder, "--out", tmp_path / "all.jsonl")
        next_pose(subscriber)
    pose = studio.run.workers()["pose"]
    pose.rlimit(psutil.RLIMIT_FSIZE, (1, psutil.RLIM_INFINITY))
    wait_until(lambda: storage(studio).write_error)
    pose.kill()
    wait_until(lambda: storage(studio).unwritten)
    ask(studio.control, None, Request(start_take="one"))
    (folder / "one.jsonl").unlink()
    assert "deleted one.jsonl" in ask(studio.control, None, Request(stop_take=True)).refusal
    ask(studio.control, None, Request(start_take="two"))
    while is_alive(studio.run.process) and "stopped take two" not in studio.run.stderr:
        studio.run.interrupt()
        time.sleep(0.05)
    studio.run.wait()
    assert "lost with the pose worker" in studio.run.stderr and "written again" not in studio.run.stderr
    assert open_recording(folder / "two.hullcap")[2] == []


def test_a_replay_follows_a_live_run_that_skipped_frames(studio, tmp_path):
    out, whole, full_body = tmp_path / "all.jsonl", tmp_path / "all.hullcap", ("--estimator", "fused")
    with Subscriber(studio.publish) as subscriber:
        studio.serve("--out", out, "--record", whole, *full_body)
        next_pose(subscriber)
        studio.run.workers()["pose"].suspend()
        time.sleep(0.5)
        studio.run.workers()["pose"].resume()
        for _ in range(8):
            next_pose(subscriber)
        studio.stop()
    live = read_poses(out.read_text())
    assert live[-1]["frame"] - live[0]["frame"] > len(live) + 1
    assert replay(whole, "--follow", out, estimator="fused")[0] == live
    assert "poses differ" in replay(whole, "--follow", out)[1]
    assert_refused(hullcap("replay", studio.folder, "--follow", out), "recording")


@given(st.text(max_size=120) | st.text("aA./\\-~ \0:", max_size=6) | st.sampled_from(["NUL", "com1", "used", "USED "]))
def test_a_name_is_a_new_plain_file_name_or_is_refused(tmp_path_factory, wanted):
    folder = TakeFolder(tmp_path_factory.getbasetemp() / "names")
    (folder.path / "Used.cam1.mkv").touch()
    try:
        name = folder.free_name(wanted)
    except InputError:
        assert not (wanted.isascii() and wanted.isalnum() and 4 < len(wanted) <= 100)
        return
    assert name.casefold() not in ("nul", "com1", "used") and not set(name) & set('./\\:*?"<>|')
    (folder.path / f"{name}.hullcap").touch(exist_ok=False)
    assert [take.name for take in folder.takes()] == [name]
    (folder.path / f"{name}.hullcap").unlink()
