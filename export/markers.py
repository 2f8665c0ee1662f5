"""The formats that hold only points: TRC, C3D and CSV."""

import csv
from collections.abc import Iterable
from pathlib import Path

import numpy as np

from ..protocol.messages import EXTREMITIES, JOINTS, Pose
from .tracks import Y_UP, ExportError, Track

MAX_C3D_FRAMES = 65_535


def write_trc(track: Track, path: Path) -> None:
    """As OpenSim reads it: Y up, in metres, with empty cells in a gap."""
    rate, count = f"{1 / track.period:.6g}", len(track.points)
    head = [
        ["PathFileType", 4, "(X/Y/Z)", f"person{track.id}.trc"],
        [
            "DataRate",
            "CameraRate",
            "NumFrames",
            "NumMarkers",
            "Units",
            "OrigDataRate",
            "OrigDataStartFrame",
            "OrigNumFrames",
        ],
        [rate, rate, count, len(track.names), "m", rate, 1, count],
        ["Frame#", "Time", *(cell for name in track.names for cell in (name, "", ""))],
        ["", "", *(f"{axis}{number}" for number in range(1, len(track.names) + 1) for axis in "XYZ")],
        [],
    ]
    with path.open("w", newline="") as file:
        writer = csv.writer(file, delimiter="\t", lineterminator="\n")
        writer.writerows(head)
        for slot, points in enumerate(track.points @ Y_UP.T):
            cells = ["" if np.isnan(value) else f"{value:.4f}" for value in points.flat]
            writer.writerow([slot + 1, f"{slot * track.period:.6f}", *cells, ""])  # A tab ends the last cell too.


def write_c3d(track: Track, path: Path) -> None:
    """Z up, in millimetres, with a negative residual in a gap."""
    import ezc3d

    if len(track.points) > MAX_C3D_FRAMES:
        raise ExportError(f"C3D counts at most {MAX_C3D_FRAMES} frames, and these are {len(track.points)}")
    c3d = ezc3d.c3d()
    for name, value in {"RATE": [1 / track.period], "LABELS": track.names, "UNITS": ["mm"]}.items():
        c3d["parameters"]["POINT"][name]["value"] = value
    c3d["data"]["points"] = np.concatenate([1e3 * track.points, np.ones((*track.points.shape[:2], 1))], axis=2).T
    c3d.write(str(path))
    if path.stat().st_size < 16 * track.points[..., 0].size:  # The library does not report a full disk.
        raise OSError(0, "the file came out short; is the disk full?")


def write_csv(poses: Iterable[Pose], path: Path) -> None:
    """A row for each person in each frame, and one without a person for an empty stage. A gap is empty cells."""
    names = list(dict.fromkeys([*JOINTS, *EXTREMITIES]))
    with path.open("w", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(
            ["frame", "time", "person", "valid", "confidence", *(f"{n}_{axis}" for n in names for axis in "xyz")]
        )
        for pose in poses:
            for person in pose.people:
                points = person.joints | person.extremities if person.valid else {}
                cells = [value for name in names for value in points.get(name, ("", "", ""))]
                writer.writerow([pose.frame, pose.time, person.id, int(person.valid), person.confidence, *cells])
            if not pose.people:
                writer.writerow([pose.frame, pose.time, "", 0, *[""] * (1 + 3 * len(names))])
