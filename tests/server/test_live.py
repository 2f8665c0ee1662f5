"""Live studios, through real processes, sockets and faults."""

import json
import os
import subprocess
import sys
import time
import urllib.request
from pathlib import Path
from socket import create_server

import cv2
import numpy as np
import pytest
import zmq
from prometheus_client.parser import text_string_to_metric_families

from hullcap.config.calibration.anipose import write_calibration
from hullcap.lab import simulator
from hullcap.lab.simulator import motions
from hullcap.lab.simulator.colour import ColourCamera
from hullcap.protocol import Subscriber
from hullcap.protocol.codec import encode
from hullcap.protocol.keys import client_options
from hullcap.protocol.messages import Request, Silhouette
from hullcap.system.files import replace
from studios import NAMES, next_pose, without
from support import WINDOWS, assert_refused, free_endpoint, hullcap, linux_only, read_poses, replay, require, wait_until


def test_workers_die_hang_and_restart_under_one_subscriber(studio, tmp_path):
    out, record = tmp_path / "poses.jsonl", tmp_path / "live.hullcap"
    with Subscriber(studio.publish) as subscriber:
        studio.serve("--out", out, "--record", record)
        next_pose(subscriber)
        for name in ("volume", "pose"):
            time.sleep(1)
            studio.run.workers()[name].kill()
            time.sleep(0.1)
            next_pose(subscriber, seconds=30 if WINDOWS else 3)  # Under Wine the spare is not ready yet.
        studio.run.workers()["camera cam02"].kill()
        next_pose(subscriber, without("cam02"))
        next_pose(subscriber)
        studio.run.workers()["camera cam03"].suspend()
        next_pose(subscriber, without("cam03"))
        next_pose(subscriber)
        workers = studio.status()["workers"]
        restarted = {name: worker["restarts"] for name, worker in workers.items() if worker["restarts"]}
        assert restarted == dict.fromkeys(["camera cam02", "camera cam03", "volume", "pose"], 1)
        studio.stop()
        assert "camera cam03 worker hangs" in studio.run.stderr

        poses = read_poses(out.read_text())
        assert (np.diff([[pose["frame"], pose["time"]] for pose in poses], axis=0) > 0).all()
        assert len(replay(record)[0]) >= len(poses) - 15
        studio.serve()
        assert next_pose(subscriber).time < poses[-1]["time"]


def test_a_live_recording_replays_to_the_same_poses_even_after_kill_9(studio, tmp_path):
    record = tmp_path / "live.hullcap"
    with Subscriber(studio.publish, timeout=1) as subscriber:
        studio.serve("--record", record)
        live = [subscriber.receive(30) for _ in range(60)]
        studio.run.kill()
        live += list(subscriber)
    replayed, told = replay(record)
    assert "cut short" in told and replayed[-1]["time"] > live[-1].time - 1
    again = {pose["time"]: [person["extremities"] for person in pose["people"]] for pose in replayed}
    same = sum(
        json.loads(json.dumps([one.extremities for one in pose.people])) == again.get(pose.time) for pose in live
    )
    assert same >= 40  # Where the live pose worker skipped a frame, its memory differs for a moment.


def test_status_and_metrics_name_a_missing_and_a_dark_camera(studio):
    for file in (studio.folder / "cam04").iterdir():
        cv2.imwrite(str(file), np.zeros((360, 480), np.uint8))
    studio.write(cam01={"video": "/dev/video93"})
    port = free_endpoint().rpartition(":")[2]
    with Subscriber(studio.publish) as subscriber, Subscriber(studio.publish):  # The second never reads.
        studio.serve("--metrics", port)
        next_pose(subscriber, ["cam02", "cam03", "cam05"])
        wait_until(lambda: studio.status()["cameras"]["cam04"]["state"] == "left out")
    table = hullcap("status", studio.control).stdout
    cause = "plugged in" if sys.platform == "linux" else "only Linux has such devices"
    assert "it sees nobody" in table and "/dev/video93" in table and cause in table
    assert "camera cam01" in studio.run.stderr and cause in studio.run.stderr
    with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(f"http://127.0.0.1:{port}") as page:
        families = text_string_to_metric_families(page.read().decode())
        values = {(s.name, *s.labels.values()): s.value for family in families for s in family.samples}
    assert [values["hullcap_camera_healthy", name] for name in NAMES] == [0, 1, 1, 0, 1]
    assert values["hullcap_worker_frames_total", "pose"] > 0 and values["hullcap_latency_seconds",] > 0


@linux_only
def test_colour_over_rtsp_through_a_stalled_stream_without_leaking_the_password(studio, tmp_path):
    python = "/usr/bin/python3"
    probe = [python, "-c", "import gi; gi.require_version('GstRtspServer', '1.0')"]
    require(Path(python).exists() and not subprocess.run(probe).returncode, "GStreamer's RTSP server")
    cameras, port = simulator.ring(5, (320, 240)), free_endpoint().rpartition(":")[2]
    write_calibration(studio.folder / "calibration.toml", cameras)
    body, sections = motions.dance(0.3), {}
    for camera in cameras:
        colour, name = ColourCamera(camera), camera.name
        (tmp_path / name).mkdir()
        for frame in range(5):
            cv2.imwrite(str(tmp_path / name / f"{frame}.jpg"), colour.render([body]))
        cv2.imwrite(str(studio.folder / f"{name}.jpg"), colour.render([]))
        sections[name] = {"video": f"rtsp://user:hunter2@127.0.0.1:{port}/{name}", "background": f"{name}.jpg"}
    studio.write(**sections)
    command = [python, Path(__file__).with_name("rtsp_server.py"), port, *(tmp_path / name for name in NAMES)]
    with Subscriber(studio.publish) as subscriber:
        studio.serve("--record", tmp_path / "rtsp.hullcap")
        wait_until(lambda: "is the camera on" in studio.run.stderr)
        with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.DEVNULL):
            person = wait_until(lambda: next((p for p in next_pose(subscriber).people if p.valid), None))
            assert max(np.linalg.norm(body.points[name] - at) for name, at in person.extremities.items()) < 0.1
            (tmp_path / "cam02.stall").touch()
            next_pose(subscriber, without("cam02"))
            wait_until(lambda: studio.status()["workers"]["camera cam02"]["problem"])
            shown = json.dumps(studio.status())
            (tmp_path / "cam02.stall").unlink()
            next_pose(subscriber)
            studio.stop()
    assert "rtsp://***@" in shown
    assert b"hunter2" not in (shown + studio.run.stderr).encode() + (tmp_path / "rtsp.hullcap").read_bytes()


PLUGIN = """
import pathlib, time, cv2
from hullcap.capture import CameraSource

class Still(CameraSource):
    def __init__(self, file, password):
        self.file, self.password = file, password

    def pictures(self):
        while True:
            if (picture := cv2.imread(self.file)) is None:
                raise RuntimeError("no luck with " + self.password)
            yield picture, 1e6 + time.monotonic()
            time.sleep(1 / 15)
"""


def test_plugged_in_cameras_learn_from_the_first_seconds_and_again_on_command(studio, tmp_path):
    (tmp_path / "sdk.py").write_text(PLUGIN)
    cameras = [ColourCamera(camera) for camera in simulator.ring(5, (480, 360))]

    def show(*people):
        for colour in cameras:
            cv2.imwrite(str(tmp_path / "next.bmp"), colour.render(people))
            replace(tmp_path / "next.bmp", tmp_path / f"{colour.camera.name}.bmp")

    options = {name: {"file": str(tmp_path / f"{name}.bmp"), "password": "hunter2"} for name in NAMES}
    studio.write(**{name: {"video": "python:sdk:Still", "options": options[name]} for name in NAMES})
    with Subscriber(studio.publish, newest_only=True) as subscriber:
        studio.serve(env=os.environ | {"PYTHONPATH": str(tmp_path)})
        wait_until(lambda: "RuntimeError: no luck with ***" in studio.run.stderr)
        show()
        wait_until(lambda: (pose := subscriber.receive(30)).cameras == NAMES and not pose.people)
        show(motions.dance(0.3))
        next_pose(subscriber)
        assert_refused(hullcap("learn", studio.control, "--camera", "cam9"), "cam9")
        assert hullcap("learn", studio.control).returncode == 0
        wait_until(lambda: (pose := subscriber.receive(30)).cameras == NAMES and not pose.people)


def test_a_camera_on_another_host_with_keys(studio, start, tmp_path, other_host):
    on_server, on_camera = other_host
    assert hullcap("keys", tmp_path / "keys", "--client", "pc").returncode == 0
    studio.write(cam05={"masks": "cam05", "remote": True})
    studio.publish, studio.control = f"ipc://{tmp_path}/poses", "tcp://10.77.0.1:5571"
    client, silhouettes = tmp_path / "keys/clients/pc", ("--silhouettes", "tcp://10.77.0.1:5600")
    studio.serve("--keys", tmp_path / "keys", *silhouettes, prefix=on_server)
    with Subscriber(studio.publish, keys=client) as subscriber:
        next_pose(subscriber, without("cam05"))
        remote = ("--camera", "cam05", "--control", studio.control, "--keys", client, *silhouettes)
        start("worker", "camera", studio.folder, *remote, prefix=on_camera)
        next_pose(subscriber)

    def seen_from_there():
        status = start("status", studio.control, "--json", "--keys", client, prefix=on_camera)
        assert status.wait() == 0
        return json.loads(status.stdout)["workers"]["camera cam05"]["state"] == "running"

    wait_until(seen_from_there)


def test_without_the_right_key_nothing_gets_in_or_out(studio, tmp_path):
    for folder in ("ours", "theirs"):
        assert hullcap("keys", tmp_path / folder).returncode == 0
    assert WINDOWS or not (tmp_path / "ours/server.key_secret").stat().st_mode & 0o077
    studio.keys, silhouettes = ("--keys", tmp_path / "ours"), free_endpoint(5)
    studio.serve("--silhouettes", silhouettes)
    ours, theirs = client_options(tmp_path / "ours"), client_options(tmp_path / "theirs")
    unlisted = {**theirs, zmq.CURVE_SERVERKEY: ours[zmq.CURVE_SERVERKEY]}
    with Subscriber(studio.publish, keys=tmp_path / "ours") as subscriber:
        next_pose(subscriber)

    for options, admitted in (({}, False), (theirs, False), (unlisted, False), (ours, True)):
        context = zmq.Context()
        try:
            poses, control, camera = sockets = [context.socket(kind) for kind in (zmq.SUB, zmq.DEALER, zmq.PUSH)]
            for socket, endpoint in zip(sockets, (studio.publish, studio.control, silhouettes), strict=True):
                for option, value in options.items():
                    socket.set(option, value)
                socket.connect(endpoint)
            poses.subscribe(b"")
            control.send(encode(Request()))
            camera.send(encode(Silhouette("intruder", 0, 1)))
            time.sleep(1.5)
            assert [poses.poll(0), control.poll(0)] == [admitted, admitted]
        finally:
            context.destroy(linger=0)
        assert studio.status()["workers"]["volume"]["malformed"] == admitted


@pytest.mark.parametrize("option", ["--publish", "--control", "--silhouettes", "--metrics"])
def test_listening_beyond_loopback_takes_keys_or_insecure(studio, option):
    address = "0.0.0.0:9570" if option == "--metrics" else "tcp://0.0.0.0:5570"
    defaults = ("--publish", studio.publish, "--control", studio.control)
    assert_refused(hullcap("serve", studio.folder, *defaults, option, address), "0.0.0.0", "--insecure")


def test_what_cannot_be_live_or_replayed_is_refused(studio, tmp_path):
    serve = ("serve", studio.folder, "--publish", studio.publish, "--control", studio.control)
    assert_refused(hullcap(*serve, "--keys", tmp_path), "server.key_secret", "hullcap keys")
    assert hullcap("status", studio.control).returncode == 1
    with create_server(("127.0.0.1", 0)) as camera:
        studio.write(cam01={"video": f"rtsp://user:hunter2@127.0.0.1:{camera.getsockname()[1]}/a"})
        assert_refused(hullcap("replay", studio.folder), "cam01", "hullcap serve")
    studio.write(**{name: {"masks": "gone"} for name in NAMES[1:]})
    assert_refused(hullcap(*serve), "too few", "cam02")
