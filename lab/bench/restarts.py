"""How long a live studio is without valid poses after one of its workers is killed."""

import os
import signal
import time
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path

from ...capture.recording import is_recording
from .. import simulator
from ..simulator import motions
from .rows import LeftOut, Row
from .serving import Served
from .subject import Subject

KILLS = 3
"""Of each kind of worker. The slowest return counts."""
_PATIENCE_S = 30.0
_SETTLING_S = 3.0  # In which the studio loads its next spare worker.
_GAP_S = 0.15  # Until there has been such a gap, or a pose without the camera, poses are from before the kill.


def rows(subject: Subject) -> Iterator[Row]:
    if subject.given and is_recording(subject.given):
        raise LeftOut("a recording cannot be played live")
    (folder := subject.scratch / "restarts").mkdir()
    with closing(Served(subject.given or _simulated(folder), folder, subject.voxel_size_m)) as studio:
        studio.wait_until_running()
        camera = next(iter(studio.status().cameras))
        _until_valid(studio, time.monotonic(), camera, interrupted=True)
        kinds = {"pose": "poses back", "volume": "poses back", f"camera {camera}": "its view back"}
        waits: dict[str, list[float]] = {worker: [] for worker in kinds}
        for worker in list(kinds) * KILLS:
            time.sleep(_SETTLING_S)
            pid = studio.status().workers[worker].pid
            assert pid
            while studio.subscriber.receive(0):
                pass
            os.kill(pid, signal.SIGKILL)
            waits[worker].append(_until_valid(studio, time.monotonic(), camera))
    for worker, what in kinds.items():
        name = f"{worker.partition(' ')[0]} worker killed: {what}"
        yield Row(name, max(waits[worker]), "a second", 1.0, target=1, unit="s", at_most=True)


def _until_valid(studio: Served, since: float, camera: str, interrupted: bool = False) -> float:
    """The seconds to a valid pose that uses this camera."""
    waited = 0.0
    while waited < _PATIENCE_S:
        pose = studio.subscriber.receive(_GAP_S)
        waited, sound = time.monotonic() - since, pose and camera in pose.cameras
        if interrupted and pose and sound and any(person.valid for person in pose.people):
            return waited
        interrupted = interrupted or not sound
    raise LeftOut(f"no valid pose with camera {camera} came in {_PATIENCE_S:.0f} s")


def _simulated(folder: Path) -> Path:
    """To and fro, so that the loop has no cut."""
    bodies = [[motions.dance(frame / simulator.FPS)] for frame in [*range(30), *range(30, 0, -1)]]
    simulator.write_take(folder / "take", simulator.ring(6, (640, 480)), bodies)
    return folder / "take"
