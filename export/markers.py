"""The text formats that hold only points: TRC and CSV."""

import csv
import shutil
import tempfile
from collections.abc import Iterable
from pathlib import Path
from typing import TextIO

import numpy as np

from ..protocol.messages import FEET, POINT_NAMES, Person, Pose
from .tracks import Y_UP, Track

_REFINED_COLUMNS = [*(f"{foot}_contact" for foot in FEET), "filled"]


def write_trc(track: Track, path: Path, gaps: bool = True) -> None:
    """As OpenSim and Pose2Sim read it: Y up, in metres, with empty cells in a gap, or without `gaps` no rows.

    A tab ends every cell of the table. OpenSim needs the last one in a gap, and Pose2Sim shifts all its columns if
    the headings have fewer than the rows.
    """
    rate, count = f"{1 / track.period:.6g}", len(track.points) if gaps else np.count_nonzero(track.present)
    fields = {"DataRate": rate, "CameraRate": rate, "NumFrames": count, "NumMarkers": len(track.names), "Units": "m"}
    fields |= {"OrigDataRate": rate, "OrigDataStartFrame": 1, "OrigNumFrames": count}
    head = [
        ["PathFileType", 4, "(X/Y/Z)", f"person{track.id}.trc"],
        fields.keys(),
        fields.values(),
        ["Frame#", "Time", *(cell for name in track.names for cell in (name, "", "")), ""],
        ["", "", *(f"{axis}{number}" for number in range(1, len(track.names) + 1) for axis in "XYZ"), ""],
        [],
    ]
    row, gap = "%.4f\t" * 3 * len(track.names), "\t" * 3 * len(track.names)
    with path.open("w", encoding="utf-8", newline="") as file:
        file.writelines("\t".join(map(str, cells)) + "\n" for cells in head)
        for slot, present in enumerate(track.present.tolist()):
            if present or gaps:
                cells = row % tuple((track.points[slot] @ Y_UP.T).ravel().tolist()) if present else gap
                file.write(f"{slot + 1}\t{slot * track.period:.6f}\t{cells}\n")


def write_csv(poses: Iterable[Pose], path: Path) -> None:
    """A row for each person in each frame, and one without a person for an empty stage. A gap is empty cells."""
    columns = [
        "frame",
        "time",
        "person",
        "valid",
        "confidence",
        *(f"{n}_{axis}" for n in POINT_NAMES for axis in "xyz"),
    ]
    refined = False
    with path.open("w+", encoding="utf-8", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(columns)
        for pose in poses:
            if not refined and any(person.contacts is not None or person.filled for person in pose.people):
                refined, columns = True, columns + _REFINED_COLUMNS
                _add_columns(file, _REFINED_COLUMNS, path.parent)
            for person in pose.people:
                points = person.joints | person.extremities if person.valid else {}
                cells = [value for name in POINT_NAMES for value in points.get(name, ("", "", ""))]
                cells += _refined_cells(person) if refined else []
                writer.writerow([pose.frame, pose.time, person.id, int(person.valid), person.confidence, *cells])
            if not pose.people:
                writer.writerow([pose.frame, pose.time, "", 0, *[""] * (len(columns) - 4)])


def _refined_cells(person: Person) -> list[int | str]:
    contacts = ["" if person.contacts is None else int(foot in person.contacts) for foot in FEET]
    return [*contacts, int(bool(person.filled))] if person.valid else [""] * len(_REFINED_COLUMNS)


def _add_columns(file: TextIO, columns: list[str], scratch: Path) -> None:
    """They are empty in the rows so far. This spares a second pass over the poses."""
    with tempfile.TemporaryFile("w+", encoding="utf-8", newline="", dir=scratch) as earlier:
        file.seek(0)
        shutil.copyfileobj(file, earlier)
        file.seek(0)
        earlier.seek(0)
        reader, writer = csv.reader(earlier), csv.writer(file)
        writer.writerow(next(reader) + columns)
        writer.writerows(row + [""] * len(columns) for row in reader)
