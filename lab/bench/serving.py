"""A live studio in a process of its own, for measuring."""

import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

from ...protocol import Subscriber
from ...protocol.control import ask
from ...protocol.errors import NoAnswer
from ...protocol.messages import Request, Status
from ...system.clocks import monotonic

_START_S = 60


class Served:
    def __init__(self, studio: Path, scratch: Path, voxel_size_m: float, *options: str) -> None:
        poses, self._control = (f"ipc://{scratch}/{name}" for name in ("poses", "control"))
        command = [sys.executable, "-P", "-m", "hullcap.server", "serve", studio, "--voxel", str(1e3 * voxel_size_m)]
        command += ["--publish", poses, "--control", self._control, "--backend", "cpu", *options]
        self._process = subprocess.Popen(command, stderr=subprocess.DEVNULL)
        self.subscriber = Subscriber(poses)

    def status(self) -> Status:
        return ask(self._control, None, Request())

    def wait_until_running(self) -> None:
        deadline = monotonic() + _START_S
        while monotonic() < deadline and self._process.poll() is None:
            with suppress(NoAnswer):
                if all(self.status().workers[name].state == "running" for name in ("volume", "pose")):
                    return
            time.sleep(0.1)
        raise NoAnswer("the studio under test did not start")

    def close(self) -> None:
        self._process.terminate()
        self._process.wait()
        self.subscriber.close()
