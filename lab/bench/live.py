"""Measurements of a live studio, whose cameras are played by this process from silhouettes held in memory."""

import json
import time
from collections.abc import Iterator
from contextlib import closing
from itertools import count

import numpy as np

from ...config.calibration.anipose import write_calibration
from ...config.camera import Floats
from ...protocol import sockets
from ...protocol.codec import encode
from ...protocol.errors import NoAnswer
from ...protocol.messages import Silhouette, Status
from .rows import Row
from .serving import Served
from .subject import Subject

RATE = 60


class _Studio(Served):
    def __init__(self, subject: Subject) -> None:
        self._sample, folder = subject.run, subject.scratch / "live"
        folder.mkdir()
        write_calibration(folder / "calibration.toml", self._sample.cameras)
        cameras = {camera.name: {"masks": "elsewhere", "remote": True} for camera in self._sample.cameras}
        (folder / "studio.yaml").write_text(json.dumps({"calibration": "calibration.toml", "cameras": cameras}))
        silhouettes = f"ipc://{folder}/camera"
        super().__init__(folder, folder, subject.voxel_size_m, "--silhouettes", silhouettes)
        self._network = sockets.Network()
        self._sockets = [
            self._network.call(sockets.SILHOUETTES, sockets.camera_endpoint(silhouettes, index))
            for index in range(len(cameras))
        ]
        self._origin: float | None = None

    def start(self) -> None:
        """Waits for the workers, then sends a frame until its pose shows the origin of the poses' times."""
        self.wait_until_running()
        for _ in range(10):
            self._send(due := time.monotonic(), 1 / RATE)
            if pose := self.subscriber.receive(2):
                self._origin = due - pose.time
                return
        raise NoAnswer("the studio under test gave no pose")

    def feed(self, rate: float, seconds: float) -> tuple[int, Floats]:
        """The number of frames sent, and each pose's milliseconds from its last silhouette to the subscriber."""
        assert self._origin
        began, sent, latencies = time.monotonic(), {}, []
        for frame in count():
            due = began + frame / rate
            if time.monotonic() >= began + seconds:
                break
            while pose := self.subscriber.receive(max(0.0, due - time.monotonic())):
                if left := sent.get(round((self._origin + pose.time - began) * rate)):
                    latencies.append(1e3 * (time.monotonic() - left))
            self._send(due, 1 / rate)
            sent[frame] = time.monotonic()
        return len(sent), np.array(latencies)

    def close(self) -> None:
        super().close()
        self._network.close()

    def _send(self, due: float, period: float) -> None:
        frames, frame = self._sample.frames, int(due * RATE)  # The person moves at one pace, whatever the rate.
        masks = frames[abs(frame % (2 * len(frames) - 1) - len(frames) + 1)]  # To and fro, without a cut.
        for socket, (name, mask) in zip(self._sockets, masks.items(), strict=True):
            view = Silhouette(name, due, period, mask.size, mask.box, mask.bits, time.monotonic())
            sockets.send_or_drop(socket, encode(view))


def _memory_mb(status: Status) -> float:
    return sum(status.workers[name].memory_mb for name in ("volume", "pose"))


def _dropped(status: Status) -> int:
    return sum(status.workers[name].dropped for name in ("volume", "pose"))


def rows(subject: Subject) -> Iterator[Row]:
    with closing(_Studio(subject)) as studio:
        studio.start()
        studio.feed(RATE, 3)
        early = studio.status()
        sent, latencies = studio.feed(RATE, subject.soak_s)
        late = studio.status()
        latencies = np.r_[latencies, np.full(max(0, sent - 1 - len(latencies)), 1e3)]  # A lost pose is a late one.
        yield Row(f"live at {RATE} fps: median latency", float(np.median(latencies)))
        yield Row(
            "live: 99th percentile",
            float(np.percentile(latencies, 99)),
            baseline="a frame period",
            baseline_value=1e3 / RATE,
            target=1,
            at_most=True,
        )
        yield Row(
            f"live: memory after {subject.soak_s:g} s",
            _memory_mb(late),
            baseline="after 3 s",
            baseline_value=_memory_mb(early),
            target=1.05,
            unit="MB",
            at_most=True,
        )

        capacity = len(studio.feed(1000, 2)[1]) / 2
        before = _dropped(studio.status())
        sent, latencies = studio.feed(max(3 * capacity, 1000), 8)
        first, second = (float(np.percentile(half, 99)) for half in np.array_split(latencies, 2))
        time.sleep(0.5)
        yield Row(
            "overloaded: frames fed",
            sent / 8,
            baseline="poses",
            baseline_value=len(latencies) / 8,
            unit="fps",
            at_most=True,
        )
        yield Row(
            "overloaded: 99th percentile, last 4 s",
            second,
            baseline="first 4 s",
            baseline_value=first,
            target=2,
            at_most=True,
        )
        counted = _dropped(studio.status()) - before
        yield Row(
            "overloaded: drops counted",
            counted,
            baseline="frames without a pose",
            baseline_value=sent - len(latencies),
            unit="",
            at_most=True,
        )
