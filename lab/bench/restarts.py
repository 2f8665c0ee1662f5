"""How long a live studio is without valid poses after one of its workers is killed."""

import time
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path

from ...capture.recording import is_recording
from ...system.children import kill
from ...system.clocks import monotonic
from .. import simulator
from ..simulator import motions
from .rows import LeftOut, Row
from .serving import Served
from .subject import Subject

KILLS = 3
"""Of each kind of worker. The slowest return counts."""
_PATIENCE_S = 30.0
_SETTLING_S = 3.0  # In which the studio loads its next spare worker.
_IN_FLIGHT_S = 0.05  # A frame that was gathered so soon after a kill may have been on its way.


def rows(subject: Subject) -> Iterator[Row]:
    if subject.given and is_recording(subject.given):
        raise LeftOut("a recording cannot be played live")
    (folder := subject.scratch / "restarts").mkdir()
    with closing(Served(subject.given or _simulated(folder), folder, subject.voxel_size_m)) as studio:
        studio.wait_until_running()
        camera = next(iter(studio.status().cameras))
        _until_valid(studio, monotonic(), camera)
        kinds = {"pose": "poses back", "volume": "poses back", f"camera {camera}": "its view back"}
        waits: dict[str, list[float]] = {worker: [] for worker in kinds}
        for worker in list(kinds) * KILLS:
            time.sleep(_SETTLING_S)
            pid = studio.status().workers[worker].pid
            assert pid
            while studio.subscriber.receive(0):
                pass
            kill(pid)
            waits[worker].append(_until_valid(studio, monotonic(), camera))
    for worker, what in kinds.items():
        name = f"{worker.partition(' ')[0]} worker killed: {what}"
        yield Row(name, max(waits[worker]), "a second", 1.0, target=1, unit="s", at_most=True, wall_clock=True)


def _until_valid(studio: Served, since: float, camera: str) -> float:
    """The seconds to a valid pose that uses this camera."""
    while monotonic() - since < _PATIENCE_S:
        if pose := studio.subscriber.receive(_PATIENCE_S):
            waited = monotonic() - since
            fresh = waited - pose.latency_ms / 1e3 > _IN_FLIGHT_S
            if fresh and camera in pose.cameras and any(person.valid for person in pose.people):
                return waited
    raise LeftOut(f"no valid pose with camera {camera} came in {_PATIENCE_S:.0f} s")


def _simulated(folder: Path) -> Path:
    """To and fro, so that the loop has no cut."""
    bodies = [[motions.dance(frame / simulator.FPS)] for frame in [*range(30), *range(30, 0, -1)]]
    simulator.write_take(folder / "take", simulator.ring(6, (640, 480)), bodies)
    return folder / "take"
