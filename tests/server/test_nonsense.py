"""Every field of every message, spoilt, against running workers. `HULLCAP_FUZZ_ROUNDS=30` searches for longer."""

import json
import re
import time
import urllib.request
from dataclasses import replace
from functools import partial
from itertools import count

import msgpack
import numpy as np
import pytest
import zmq
from nonsense import ROUNDS, plain, spoilers

from hullcap.capture.playback import frames_of
from hullcap.capture.takes import open_take
from hullcap.protocol import Subscriber, messages
from hullcap.protocol.codec import MalformedMessage, decode, encode, to_json
from hullcap.protocol.control import ask
from hullcap.protocol.messages import Body, End, Orders, Pose, Report, Request, Silhouette, Skeletons, Status
from hullcap.protocol.sockets import camera_endpoint
from hullcap.server.supervision.tables import describe
from hullcap.volume.reconstruction import Reconstructor
from studios import NAMES, next_pose
from support import ANY_PORT, FRAMES, free_endpoint, hullcap, read_poses, replay, wait_until

KINDS = [kind for kind in vars(messages).values() if hasattr(kind, "TYPE")]
CONTROLS = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")
MOST_MEMORY_MB = 800
PERIOD = 1 / 30


@pytest.fixture(scope="module")
def sound(simulated):
    """Gives the skeletons of any frame, with their silhouettes. The take goes to and fro."""
    take, frames = open_take(simulated), []
    reconstructor = Reconstructor(take.studio.cameras, 0.02)
    for shots in frames_of(take):
        views = [Silhouette(name, 0, PERIOD, shot.size, shot.box, shot.bits) for name, shot in shots.items()]
        volume = reconstructor.reconstruct(shots)
        bodies = [Body(a.tobytes(), b.tobytes()) for a, b in zip(volume.bodies, volume.skeletons, strict=True)]
        frames.append(Skeletons(0, 0, 0, 0, NAMES, 0.02, bodies, views))

    def skeletons(number):
        frame, when = frames[abs(number % (2 * FRAMES - 2) - FRAMES + 1)], 1.8e9 + number * PERIOD
        return replace(frame, frame=number, time=when, views=[replace(view, time=when) for view in frame.views])

    return skeletons


@pytest.fixture
def open_socket():
    context, opened = zmq.Context(), []

    def open_socket(kind, endpoint, bind=False):
        opened.append(socket := context.socket(kind))
        socket.sndtimeo = socket.rcvtimeo = 30_000
        (socket.bind if bind else socket.connect)(endpoint)
        return socket

    yield open_socket
    context.destroy(linger=0)


def assert_unharmed(*runs):
    for run in runs:
        assert "Traceback" not in run.stderr and not CONTROLS.search(run.stderr)


@pytest.mark.parametrize("kind", KINDS, ids=lambda kind: kind.TYPE)
def test_what_is_not_refused_can_be_sent_on_and_printed(kind):
    message = decode(msgpack.packb({"type": kind.TYPE, "version": 1} | plain(kind)), kind)
    for spoil in spoilers(kind, each=1):
        try:
            found = decode(spoil(message), kind)
        except MalformedMessage as error:
            assert str(error).isprintable()
        else:
            assert decode(encode(found), kind) == found and "\\x1b[2J" not in repr(found)


def test_a_message_that_would_swell_is_refused():
    with pytest.raises(MalformedMessage, match="items"):
        decode(msgpack.packb({"type": "end", "version": 1, "more": [[{}] * 200_000] * 70}), End)


def test_the_subscriber_yields_or_counts_every_pose(expected, open_socket):
    pose = decode(msgpack.packb(expected[0] | {"latency_ms": 1}), Pose)
    publisher = open_socket(zmq.XPUB, ANY_PORT, bind=True)
    with Subscriber(publisher.last_endpoint.decode()) as subscriber:
        publisher.recv()
        for sent, spoil in enumerate(spoilers(Pose)):
            skipped = subscriber.malformed
            publisher.send(spoil(pose))
            publisher.send(encode(mark := replace(pose, frame=10**6 + sent)))
            yielded = [to_json(each) for each in iter(lambda: subscriber.receive(30), mark)]
            assert len(yielded) + subscriber.malformed - skipped == 1


def with_block(side, voxel_size_m, message):
    x, y = np.mgrid[:side, :side].reshape(2, -1)
    body = Body(np.c_[x, y, 0 * x, 0 * x + side].astype("<i2").tobytes(), bytes(6))
    return encode(replace(message, voxel_size_m=voxel_size_m, bodies=[body]))


@pytest.mark.parametrize(("estimator", "mode"), [("tree", ["--live"]), ("fused", [])])
def test_the_pose_worker_is_right_again_at_once(simulated, sound, start, open_socket, estimator, mode):
    skeletons, publish, numbers = free_endpoint(), free_endpoint(), count()
    options = ("--skeletons", skeletons, "--publish", publish, "--wait-for-subscribers", 1, "--estimator", estimator)
    run, volume = start("worker", "pose", simulated, *mode, *options), open_socket(zmq.PUSH, skeletons)
    giants = [partial(with_block, side, size_m) for side, size_m in ((450, 0.005), (90, 0.1))]

    def is_right():
        volume.send(encode(sound(number := next(numbers))))
        while (pose := subscriber.receive(30)) and pose.frame != number:
            pass
        assert pose, run.stderr
        return [person.valid for person in pose.people] == [True]

    with Subscriber(publish) as subscriber:
        for spoil in [*spoilers(Skeletons, each=1), *giants]:
            volume.send(spoil(sound(next(numbers))))
            time.sleep(0.003)  # Live, it may be overtaken otherwise.
            assert any(is_right() for _ in range(10)), vars(spoil)
        assert subscriber.malformed == 0 and run.process.memory_info().rss < MOST_MEMORY_MB << 20
    assert_unharmed(run)


@pytest.mark.parametrize("source", ["masks", "recording"])
def test_a_replay_goes_on_with_all_cameras(simulated, sound, start, open_socket, tmp_path, source):
    take, silhouettes, skeletons, out = simulated, free_endpoint(5), free_endpoint(), tmp_path / "poses.jsonl"
    if source == "recording":  # Its corrections and frame numbers are believed.
        replay(simulated, "--record", take := tmp_path / "take.hullcap")
    volume = start("worker", "volume", take, "--silhouettes", silhouettes, "--skeletons", skeletons)
    pose = start(
        "worker", "pose", take, "--skeletons", skeletons, "--estimator", "tree", "--publish", ANY_PORT, "--out", out
    )
    cameras = [open_socket(zmq.PUSH, camera_endpoint(silhouettes, index)) for index in range(len(NAMES))]
    spoils = [*spoilers(Silhouette, each=4), *[encode] * 30]
    for number, spoil in enumerate(spoils):
        for index, (camera, view) in enumerate(zip(cameras, sound(number).views, strict=True)):
            camera.send(spoil(view) if (number - index) % 5 < 2 else encode(view))
    for camera in cameras:
        camera.send(encode(End()))
    assert (volume.wait(60 * ROUNDS), pose.wait()) == (0, 0), volume.stderr + pose.stderr
    poses = read_poses(out.read_text())
    assert len(poses) > 0.8 * len(spoils)
    assert all(last["cameras"] == NAMES and last["people"][0]["valid"] for last in poses[-10:])
    assert_unharmed(volume, pose)


def test_a_live_studio_goes_on_and_answers(studio, sound, open_socket, tmp_path):
    studio.write(cam05={"masks": "cam05", "remote": True})  # Reports in its name cannot be told from its own.
    silhouettes, port = free_endpoint(5), free_endpoint().rpartition(":")[2]
    control = open_socket(zmq.DEALER, studio.control)
    cameras = [open_socket(zmq.PUSH, camera_endpoint(silhouettes, index)) for index in range(len(NAMES))]
    browser = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    with Subscriber(studio.publish) as subscriber:
        studio.serve("--silhouettes", silhouettes, "--metrics", port, "--record", tmp_path / "live.hullcap")
        next_pose(subscriber, NAMES[:4])
        for number, spoil in enumerate(spoilers(Silhouette, each=4)):
            for index, (camera, view) in enumerate(zip(cameras[:4], sound(number).views, strict=False)):
                if index <= number % 4:
                    camera.send(spoil(replace(view, time=time.monotonic(), sent=time.monotonic())))
            time.sleep(0.02)
        reports = [Report(name, "running", {"frames": 9}, {"read": 1.0}) for name in ("camera cam05", "volume")]
        for message in (*reports, Request()):
            for spoil in spoilers(type(message)):
                control.send(spoil(message))
                control.send(encode(Request(start_take="?")))
                while isinstance(status := decode(control.recv(), Status, Orders), Orders) or not status.refusal:
                    pass
                assert not CONTROLS.search(describe(status)) and json.loads(to_json(status)), spoil.paths
            assert b"hullcap_camera_healthy" in browser.open(f"http://127.0.0.1:{port}").read()
        wait_until(lambda: next_pose(subscriber, NAMES[:4]).people[0].valid)
    assert "cam05" in hullcap("status", studio.control).stdout
    workers = ask(studio.control, None, Request()).workers
    del workers["camera cam05"]
    assert all(not worker.restarts and worker.memory_mb < MOST_MEMORY_MB for worker in workers.values())
    studio.stop()
    assert_unharmed(studio.run)


def test_a_camera_worker_goes_on_whatever_its_orders(simulated, start, open_socket):
    silhouettes, control, began = free_endpoint(5), free_endpoint(), time.monotonic()
    volume, supervisor = open_socket(zmq.PULL, silhouettes, bind=True), open_socket(zmq.ROUTER, control, bind=True)
    run = start("worker", "camera", simulated, "--camera", "cam01", "--silhouettes", silhouettes, "--control", control)

    def answer(spoils):
        sender, _ = supervisor.recv_multipart()
        for spoil in spoils:
            for write in (encode, spoil):
                supervisor.send_multipart([sender, write(Orders(time.monotonic() - began))])

    def is_sending():
        answer([encode])
        while volume.poll(0):
            times.append(decode(volume.recv(), Silhouette).time)
        return sum(when > ended for when in times) > FRAMES

    spoils, times = list(spoilers(Orders, each=12)), []
    for first in range(0, len(spoils), 9):
        answer(spoils[first : first + 9])
    ended = time.monotonic()
    wait_until(is_sending)
    assert_unharmed(run)
