"""How far planted feet slide, judged without the `contacts` that hullcap itself reports."""

from pathlib import Path

import numpy as np

from ....config.camera import Floats
from ....export.pose_files import read_poses
from ....protocol.messages import FEET

PLANTED_FEET = ("crane", "beam")
"""The takes for which it is measured. In synthetic ones, feet truly slide."""
_AROUND_S, _WITHIN_M = 0.1, 0.04  # A foot is planted if, for so long on both sides, the plain replay keeps it so near.


def slide_mm(poses: Path, plain: Path) -> float:
    """The mean step of the planted balls of the feet from frame to frame, in a take of one person."""
    (_, balls), (times, judged) = _balls(poses), _balls(plain)
    reach = int(_AROUND_S / np.median(np.diff(times))) + 1
    spans = [np.ptp(judged[max(0, frame - reach + 1) : frame + reach + 1], axis=0) for frame in range(len(times) - 1)]
    planted = np.linalg.norm(spans, axis=2) < _WITHIN_M
    return 1e3 * float(np.linalg.norm(np.diff(balls, axis=0), axis=2)[planted].mean())


def _balls(path: Path) -> tuple[Floats, Floats]:
    """The times, and the places (frames, 2, 3)."""
    times, places = [], []
    for pose in read_poses(path):
        points = next((person.extremities for person in pose.people if person.valid), {})
        times.append(pose.time)
        places.append([points.get(foot, (np.nan,) * 3) for foot in FEET])
    return np.array(times), np.array(places)
