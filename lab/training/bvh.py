"""Reads BVH motion files."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ...config.camera import Floats
from ...config.errors import InputError
from ...config.rotations import rotation_matrices
from ...config.text import read_text

MAX_BYTES = 256 << 20
_SHORTEST_PERIOD_S = 0.0001
WORLD_FROM_BVH = np.array([[0.0, 0, 1], [1, 0, 0], [0, 1, 0]])
"""A BVH figure stands on +Y and faces +Z; ours stands on +Z and faces +X."""


@dataclass(frozen=True)
class Motion:
    """In our axes, and the file's unit."""

    parents: dict[str, str | None]
    rotations: dict[str, Floats]
    """(frames, 3, 3) for each joint, in the world."""
    positions: dict[str, Floats]
    """(frames, 3) for each joint, and for each End Site as `JOINT end`."""
    period: float

    @property
    def frames(self) -> int:
        return len(next(iter(self.rotations.values())))


def read_bvh(path: Path) -> Motion:
    try:
        return _parse(read_text(path, "BVH file", MAX_BYTES))
    except ValueError as error:
        problem = str(error)
    except KeyError as error:
        problem = f"the joint {error} has no OFFSET"
    except (IndexError, StopIteration):
        problem = "its HIERARCHY is not whole"
    raise InputError(f"{path}: malformed BVH: {problem}")


def read_motions(folder: Path) -> list[tuple[Path, Motion]]:
    files = [file for file in folder.rglob("[!.]*") if file.suffix.lower() == ".bvh"]
    files.sort(key=lambda file: file.parts)  # Windows' own order ignores case.
    if not files:
        raise InputError(f"{folder}: holds no .bvh files")
    return [(file, read_bvh(file)) for file in files]


def _parse(text: str) -> Motion:
    head, found, tail = text.partition("MOTION")
    if not found:
        raise ValueError("it has no MOTION section")
    parents: dict[str, str | None] = {}
    offsets, channels, stack, name = {}, {}, [], ""
    words = iter(head.split())
    for word in words:
        if word in ("ROOT", "JOINT", "End"):
            name = next(words) if word != "End" else f"{stack[-1]} end"
            parents[name] = stack[-1] if stack else None
        elif word in "{}":
            stack = [*stack, name] if word == "{" else stack[:-1]
        elif word == "OFFSET":
            offsets[name] = np.array([float(next(words)) for _ in range(3)])
        elif word == "CHANNELS":
            channels[name] = [next(words).lower() for _ in range(int(next(words)))]
    period, *values = tail.partition("Time:")[2].split() or ["0"]
    if not _SHORTEST_PERIOD_S <= float(period) < np.inf:
        raise ValueError(f"it needs a Frame Time of {_SHORTEST_PERIOD_S:g} s or more")
    width = sum(map(len, channels.values()))
    if not width or not values or len(values) % width or not np.isfinite(table := np.array(values, float)).all():
        raise ValueError(f"its frames are not rows of {width} numbers")
    columns, frames = iter(table.reshape(-1, width).T), len(values) // width

    rotations, positions = {}, {}
    for name, parent in parents.items():
        turn, place = np.tile(np.eye(3), (frames, 1, 1)), np.tile(offsets[name], (frames, 1))
        for channel in channels.get(name, []):
            axis, column = "xyz".index(channel[0]), next(columns)
            if channel.endswith("position"):
                place[:, axis] = column
            else:
                turn = turn @ rotation_matrices(np.outer(np.radians(column), np.eye(3)[axis]))
        if parent:
            turn, place = rotations[parent] @ turn, positions[parent] + (rotations[parent] @ place[..., None])[..., 0]
        rotations[name], positions[name] = turn, place
    return Motion(
        parents,
        {name: WORLD_FROM_BVH @ turn @ WORLD_FROM_BVH.T for name, turn in rotations.items()},
        {name: place @ WORLD_FROM_BVH.T for name, place in positions.items()},
        float(period),
    )
