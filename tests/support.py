"""Helpers for tests that run the real command."""

import json
import os
import shutil
import signal
import subprocess
import sys
import sysconfig
import tempfile
import time
from contextlib import contextmanager, suppress
from pathlib import Path

import psutil
import pytest

from hullcap.system.sockets import port_is_free

ROOT = Path(__file__).parent.parent
SHARED = ROOT.parent / "shared"
WINDOWS = sys.platform == "win32"
HULLCAP = Path(sysconfig.get_path("scripts"), "hullcap.exe" if WINDOWS else "hullcap")
DATA = ROOT / "tests" / "data"
MODELS = ROOT / ".cache" / "models"
ANY_PORT = "tcp://127.0.0.1:*"
FRAMES = 12
"""Of the `simulated` take."""

linux_only = pytest.mark.skipif(sys.platform != "linux", reason="needs Linux")
posix_only = pytest.mark.skipif(WINDOWS, reason="needs POSIX")


def require(present, what):
    if not present:
        (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)(f"needs {what}")


def shared(path):
    require((SHARED / path).exists(), f"the benchmark material beside the checkout (../shared/{path})")
    return SHARED / path


def tool(name):
    require(shutil.which(name), name)
    return shutil.which(name)


def hullcap(*arguments, timeout=300, **options):
    command = [HULLCAP, *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, timeout=timeout, **options)


def read_poses(text):
    """Without the one field that differs from run to run."""
    return [{k: v for k, v in json.loads(line).items() if k != "latency_ms"} for line in text.splitlines()]


def replay(take, *options, estimator="tree", **settings):
    """The poses, and what the user was told."""
    with tempfile.TemporaryDirectory() as folder:
        out = Path(folder) / "poses.jsonl"
        chosen = ("--estimator", estimator, "--publish", ANY_PORT, "--out", out)
        result = hullcap("replay", take, *chosen, *options, **settings)
        assert result.returncode == 0, result.stderr
        return read_poses(out.read_text()), result.stderr


def assert_refused(result, *words):
    assert result.returncode == 2, result.stderr
    errors = [line for line in result.stderr.splitlines() if line.lower().startswith("error")]
    assert len(errors) == 1 and "Traceback" not in result.stderr, result.stderr
    for word in words:
        assert word in errors[0], errors[0]


_given_ports = set()


def free_endpoint(count=1):
    """The first of `count` free ports in a row, below those that the system hands out.

    Each of pytest-xdist's workers has a range of its own, since a port stays free until the test binds it.
    """
    worker = int(os.environ.get("PYTEST_XDIST_WORKER", "gw0").removeprefix("gw"))
    span = 10000 // int(os.environ.get("PYTEST_XDIST_WORKER_COUNT", 1))
    while True:
        first = 20000 + worker * span + int.from_bytes(os.urandom(2)) % (span - count)
        ports = range(first, first + count)
        if _given_ports.isdisjoint(ports) and all(port_is_free("127.0.0.1", port) for port in ports):
            _given_ports.update(ports)
            return f"tcp://127.0.0.1:{first}"


def wait_until(condition, seconds=30):
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline, "it did not happen in time"
        time.sleep(0.02)
    return result


@contextmanager
def room_for(size):
    """As a disk on which no file can outgrow this, for this process and those that it starts meanwhile."""
    resource = pytest.importorskip("resource", reason="needs POSIX")
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, limits[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)


def is_alive(process):
    with suppress(psutil.NoSuchProcess):
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    return False


class Run:
    """A hullcap command in the background."""

    def __init__(self, *arguments, prefix=(), **options):
        self._folder = tempfile.TemporaryDirectory(ignore_cleanup_errors=True)
        self._files = [Path(self._folder.name, name) for name in ("stdout", "stderr")]
        if WINDOWS:  # So that `interrupt` reaches it alone.
            options["creationflags"] = subprocess.CREATE_NEW_PROCESS_GROUP
        with self._files[0].open("ab") as out, self._files[1].open("ab") as errors:
            self.process = psutil.Popen([*prefix, HULLCAP, *map(str, arguments)], stdout=out, stderr=errors, **options)

    def _text(self, index):
        return self._files[index].read_text()

    @property
    def stdout(self):
        return self._text(0)

    @property
    def stderr(self):
        return self._text(1)

    def workers(self):
        found = {}
        for child in self.process.children(recursive=WINDOWS):  # There, launchers stand between.
            with suppress(psutil.Error):
                if "hullcap.workers" in (words := child.cmdline()):
                    found[words[-1]] = child
        return found

    def interrupt(self):
        self.process.send_signal(signal.CTRL_BREAK_EVENT if WINDOWS else signal.SIGINT)

    def wait(self, seconds=60):
        return self.process.wait(seconds)

    def kill(self):
        with suppress(psutil.NoSuchProcess):
            for process in [*self.process.children(recursive=True), self.process]:
                with suppress(psutil.NoSuchProcess):
                    process.kill()
            self.process.wait()
        self._folder.cleanup()
