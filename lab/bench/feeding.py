"""A live studio whose cameras are played by this process, from silhouettes held in memory."""

import json
from itertools import count
from pathlib import Path

import numpy as np

from ...config.calibration.anipose import write_calibration
from ...config.camera import Floats
from ...protocol import sockets
from ...protocol.codec import encode
from ...protocol.errors import NoAnswer
from ...protocol.messages import Silhouette
from ...system.clocks import monotonic
from .serving import Served
from .stages import Sample

WARM_UP_S = 3
LOST_MS = 1e3
"""The latency that a lost pose counts as."""


class FedStudio(Served):
    def __init__(self, sample: Sample, folder: Path, voxel_size_m: float, pace: float) -> None:
        """The people go through `pace` of the sample's frames a second, at whatever rate they are fed."""
        self._sample, self._pace = sample, pace
        folder.mkdir()
        write_calibration(folder / "calibration.toml", sample.cameras)
        cameras = {camera.name: {"masks": "elsewhere", "remote": True} for camera in sample.cameras}
        (folder / "studio.yaml").write_text(json.dumps({"calibration": "calibration.toml", "cameras": cameras}))
        silhouettes = f"ipc://{folder}/camera"
        super().__init__(folder, folder, voxel_size_m, "--silhouettes", silhouettes)
        self._network = sockets.Network()
        self._sockets = [
            self._network.call(sockets.SILHOUETTES, sockets.camera_endpoint(silhouettes, index))
            for index in range(len(cameras))
        ]
        self._origin: float | None = None
        self._place = 0.0  # In the sample's frames, counted on through its turns.

    def start(self, rate: float) -> None:
        """Waits for the workers, sends a frame until its pose shows the origin of the poses' times, and warms up."""
        self.wait_until_running()
        sent = []
        for _ in range(10):
            sent.append(monotonic())
            self._send(sent[-1], 1 / rate)
            if pose := self.subscriber.receive(2):
                arrived = monotonic() - pose.latency_ms / 1e3  # A slow pose may be of an earlier frame.
                self._origin = sent[np.abs(np.array(sent) - arrived).argmin()] - pose.time
                self.feed(rate, WARM_UP_S)
                return
        raise NoAnswer("the studio under test gave no pose")

    def feed(self, rate: float, seconds: float) -> tuple[int, Floats]:
        """The number of frames sent, and each pose's milliseconds from its last silhouette to the subscriber."""
        assert self._origin
        began, sent, latencies = monotonic(), {}, []
        for frame in count():
            due = began + frame / rate
            if monotonic() >= began + seconds:
                break
            while pose := self.subscriber.receive(max(0.0, due - monotonic())):
                if left := sent.get(round((self._origin + pose.time - began) * rate)):
                    latencies.append(1e3 * (monotonic() - left))
            self._send(due, 1 / rate)
            sent[frame] = monotonic()
        return len(sent), np.array(latencies)

    def latencies_ms(self, rate: float, seconds: float) -> Floats:
        """Of every frame that it feeds but the last. A lost pose is a late one."""
        sent, latencies = self.feed(rate, seconds)
        return np.r_[latencies, np.full(max(0, sent - 1 - len(latencies)), LOST_MS)]

    def close(self) -> None:
        super().close()
        self._network.close()

    def _send(self, due: float, period: float) -> None:
        self._place += period * self._pace
        frames = self._sample.frames
        masks = frames[abs(round(self._place) % (2 * len(frames) - 1) - len(frames) + 1)]  # To and fro, without a cut.
        for socket, (name, mask) in zip(self._sockets, masks.items(), strict=True):
            view = Silhouette(name, due, period, mask.size, mask.box, mask.bits, monotonic())
            sockets.send_or_drop(socket, encode(view))
