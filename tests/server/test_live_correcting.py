"""A live studio whose cameras fall behind, and are knocked."""

import json
import threading
import time
from dataclasses import replace

import pytest
import zmq

from hullcap.config.calibration.anipose import write_calibration
from hullcap.protocol import Subscriber
from hullcap.protocol.codec import encode
from hullcap.protocol.sockets import camera_endpoint
from rigs import CAMERAS, performer, turned, view_of
from support import free_endpoint, hullcap, replay, wait_until

NAMES = [camera.name for camera in CAMERAS]
LATE_S = 0.13


class Cameras(threading.Thread):
    """Sends what they see, for a minute at most. The second one's pictures are older than its timestamps say."""

    def __init__(self, endpoint):
        super().__init__(daemon=True)
        self.endpoint, self.cameras, self.stop = endpoint, list(CAMERAS), threading.Event()

    def run(self):
        with zmq.Context() as context:
            context.linger = 0
            sockets = [context.socket(zmq.PUSH) for _ in CAMERAS]
            for index, socket in enumerate(sockets):
                socket.connect(camera_endpoint(self.endpoint, index))
            began = time.monotonic()
            while not self.stop.wait(-(time.monotonic() - began) % (1 / 30)) and (now := time.monotonic()) < began + 60:
                for index, (camera, socket) in enumerate(zip(self.cameras, sockets, strict=True)):
                    view = view_of(camera, [performer(now - began - LATE_S * (index == 1))], now)
                    if socket.poll(0, zmq.POLLOUT):
                        socket.send(encode(replace(view, sent=time.monotonic())))
            for socket in sockets:
                socket.close()


@pytest.fixture
def cameras():
    cameras = Cameras(free_endpoint(len(CAMERAS)))
    yield cameras
    cameras.stop.set()


def test_a_late_camera_and_a_knocked_one_are_named_corrected_and_recorded(start, cameras, tmp_path):
    write_calibration(tmp_path / "calibration.toml", CAMERAS)
    sections = {name: {"masks": name, "remote": True} for name in NAMES}
    (tmp_path / "studio.yaml").write_text(json.dumps({"calibration": "calibration.toml", "cameras": sections}))
    publish, control, record = free_endpoint(), free_endpoint(), tmp_path / "live.hullcap"
    endpoints = ("--publish", publish, "--control", control, "--silhouettes", cameras.endpoint)
    with Subscriber(publish) as subscriber:

        def corrections_of(name):
            def found():
                pose = subscriber.receive(0.1)
                return pose and pose.cameras == NAMES and name in (pose.corrections or {}) and pose.corrections

            return wait_until(found)

        run = start("serve", tmp_path, "--estimator", "tree", "--record", record, *endpoints)
        cameras.start()
        assert corrections_of("cam02")["cam02"].offset_s == pytest.approx(-LATE_S, abs=0.01)
        cameras.cameras[3] = turned(CAMERAS[3], [1.2, 1.6, 0])
        corrections = corrections_of("cam04")
        # Depending on which pictures it had, bringing one camera into step can shift another by a millisecond or two.
        assert [name for name, own in corrections.items() if own.turned_deg or abs(own.offset_s) > 0.005] == NAMES[1::2]
        assert corrections["cam04"].turned_deg == pytest.approx(2, abs=0.2)

        wait_until(lambda: "re-aimed" in hullcap("status", control).stdout)
        time.sleep(0.6)  # For the recording to have it.
        run.workers()["volume"].kill()
        wait_until(lambda: "starting it again" in run.stderr)
        while subscriber.receive(0):
            pass
        first = wait_until(lambda: (pose := subscriber.receive(0.1)) and len(pose.cameras) > 2 and pose)
        assert first.corrections  # The new worker has not had to find them again.
        corrections_of("cam02")  # Every camera is back.
    table = wait_until(lambda: "times shifted" in (told := hullcap("status", control).stdout) and told).splitlines()
    assert [line.split()[0] for line in table if "times shifted by -0.1" in line or "re-aimed" in line] == NAMES[1::2]
    run.interrupt()
    assert run.wait() == 0 and "corrected cam02: times" in run.stderr and "corrected cam04: re-aimed" in run.stderr
    assert "cam04" in replay(record)[0][-1]["corrections"]
