"""`hullcap demo`: a simulated take goes through the real workers to a real subscriber."""

import sys
import threading
from collections.abc import Sequence
from pathlib import Path
from statistics import mean

import numpy as np

from ...config.camera import Camera
from ...config.errors import InputError
from ...lab import simulator
from ...lab.simulator import motions
from ...lab.simulator.animation import overlay_gif
from ...lab.simulator.colour import write_colour_take
from ...pose.body import Posed
from ...protocol import Pose, Subscriber
from ...system.files import scratch_folder
from ..console import say
from .replay import replay, stay_for_viewer
from .settings import Settings

CORRECT_MM = 150


def run_demo(animation: Path, frames: int, estimator: str) -> None:
    if animation.suffix.lower() != ".gif" or not animation.absolute().parent.is_dir():
        raise InputError(f"--animation {animation}: give the name of a .gif in a folder that exists")
    cameras = simulator.ring(8, (640, 480))
    bodies = [motions.dance(frame / simulator.FPS) for frame in range(frames)]
    poses: list[Pose] = []
    with scratch_folder() as scratch:
        say(f"simulating {frames} frames of a dancer in a ring of {len(cameras)} colour cameras")
        write_colour_take(scratch / "demo", cameras, [[body] for body in bodies])
        endpoint = f"ipc://{scratch}/poses"
        listener = threading.Thread(target=_listen, args=[endpoint, bodies, poses], daemon=True)
        listener.start()

        def finished() -> None:
            listener.join()
            _conclude(cameras, bodies, poses, animation)
            if sys.stdin.isatty() and sys.stdout.isatty():
                stay_for_viewer()

        settings = Settings(
            estimator=estimator, publish=endpoint, subscribers=1, realtime=True, view=True, network=False
        )
        replay(scratch / "demo", settings, finished=finished)


def _conclude(cameras: Sequence[Camera], bodies: Sequence[Posed], poses: Sequence[Pose], animation: Path) -> None:
    errors = [error for pose in poses if (error := _errors_mm(pose, bodies[pose.frame]))]
    correct = sum(max(error) <= CORRECT_MM for error in errors)
    mean_error = f"; mean error {mean(map(mean, errors)):.0f} mm" if errors else ""
    print(f"{len(poses)} poses received, {len(errors)} valid, {correct} correct{mean_error}")
    try:
        animation.write_bytes(overlay_gif(cameras, bodies, poses))
    except OSError as error:
        raise InputError(f"--animation {animation}: {error.strerror}") from None
    print(f"wrote {animation}")


def _errors_mm(pose: Pose, truth: Posed) -> list[float]:
    points = [point for person in pose.people if person.valid for point in person.extremities.items()]
    return [1e3 * float(np.linalg.norm(truth.points[name] - point)) for name, point in points]


def _listen(endpoint: str, bodies: Sequence[Posed], poses: list[Pose]) -> None:
    with Subscriber(endpoint, tree=True) as subscriber:
        for pose in subscriber:
            poses.append(pose)
            if pose.frame % 15 == 0:
                print(f"frame {pose.frame:3}  {_describe(pose, bodies[pose.frame])}", flush=True)
            if len(poses) == len(bodies):
                return


def _describe(pose: Pose, truth: Posed) -> str:
    if not (errors := _errors_mm(pose, truth)):
        return f"not valid: {pose.people[0].reason}" if pose.people else "nobody"
    points = pose.people[0].extremities
    shown = "  ".join("{} {:5.2f} {:5.2f} {:5.2f}".format(name, *points[name]) for name in ("head", "left_hand"))
    return f"{shown}  error {mean(errors):3.0f} mm"
