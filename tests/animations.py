"""Tracks of made-up motion, and what Blender and Khronos's validator make of animation files."""

import json
import os
import subprocess
import sys

import numpy as np

from hullcap.export.humanoid import MIXAMO, NAMES, TIPS
from hullcap.export.tracks import Track
from hullcap.pose import body
from hullcap.pose.reporting import person_of
from support import ROOT, require, tool

RATE = 25
BLENDER = ("bpy==5.0.1", "numpy==1.26.4")
VALIDATOR = "gltf-validator@2.0.0-dev.3.10"
REAL_BONES = {*NAMES.values(), *TIPS.values()}
_SCRIPTS = ROOT / "tests" / "export"


def track_of(states, id_=0):
    """A state of None is a gap."""
    names, bones = list(body.POINTS), list(NAMES)
    tables = [np.full((len(states), len(keys), width), np.nan) for keys, width in ((names, 3), (bones, 4), (bones, 3))]
    for slot, state in enumerate(states):
        if state is not None:
            person = person_of(state, 1.0)
            fields = (person.joints | person.extremities, person.rotations, person.rest)
            for table, field, keys in zip(tables, fields, (names, bones, bones), strict=True):
                table[slot] = [field[key] for key in keys]
    return Track(id_, 1 / RATE, names, tables[0], bones, *tables[1:])


def dancer(frames=60, scale=1.0, settling=0.0, absent=(), id_=0, seed=0):
    """Turns round twice, and takes every joint through its range. The size starts off by about `settling`."""
    random, time = np.random.default_rng(seed), np.arange(frames)[:, None] / RATE
    low, high = body.LIMITS[3:].T
    states = np.zeros((frames, body.SIZE))
    states[:, body.POSITION] = np.c_[id_ + np.cos(time), np.sin(time), 0.9 * scale + 0 * time]
    states[:, body.HEADING] = np.c_[0 * time, 0 * time, np.remainder(5.3 * time + np.pi, 2 * np.pi) - np.pi]
    states[:, body.POSTURE] = low + (high - low) * (0.5 + 0.5 * np.sin(2.6 * time + random.uniform(0, 7, len(low))))
    states[:, body.SHAPE] = settling * np.exp(-3 * time) * random.uniform(-1, 1, len(body.SHAPES))
    states[:, body.SHAPE.start] += scale - 1
    return track_of([None if frame in absent else state for frame, state in enumerate(states)], id_)


def errors_mm(track, names, places):
    """(present frames, points), from a file's joints (frames, names, 3) in our axes."""
    wanted = [TIPS.get(name) or NAMES[body.POINTS[name][0]] for name in track.names]
    columns = [list(names).index(name if name in names else MIXAMO[name]) for name in wanted]
    return 1e3 * np.linalg.norm(places[:, columns] - track.points, axis=-1)[track.present]


def turns_deg(matrices):
    """From each frame to the next, of rotations (frames, ..., 3, 3)."""
    return np.degrees(np.arccos(np.clip(((matrices[1:] * matrices[:-1]).sum((-1, -2)) - 1) / 2, -1, 1)))


def _installed(name, command):
    """The folder in .cache that `command` fills, once."""
    folder = ROOT / ".cache" / name
    if not (folder / "installed").exists():
        folder.mkdir(parents=True, exist_ok=True)
        result = subprocess.run([*command, folder], capture_output=True, text=True)
        require(result.returncode == 0, f"{name}, which did not install: {result.stderr[-500:]}")
        (folder / "installed").touch()
    return folder


def in_blender(files, frames, rate=RATE):
    """For each file, a dictionary for each armature: see read_in_blender.py."""
    require(sys.version_info[:2] == (3, 11), "Python 3.11, the only one for which this Blender is built")
    pip = [sys.executable, "-m", "pip", "install", "--no-deps", "--no-compile", "--upgrade", *BLENDER, "--target"]
    environment = os.environ | {"PYTHONPATH": str(_installed(BLENDER[0].replace("==", "-"), pip))}
    command = [sys.executable, "-S", _SCRIPTS / "read_in_blender.py", str(rate), str(frames), *files]  # Its own NumPy.
    result = subprocess.run(command, capture_output=True, text=True, env=environment)
    require("cannot open shared object" not in result.stderr, f"Blender's system libraries: {result.stderr[-200:]}")
    assert result.returncode == 0, result.stderr
    found = []
    for file in files:
        with np.load(f"{file}.npz") as saved:
            people = sorted({key.split("/")[0] for key in saved})
            found.append([{k.split("/")[1]: saved[k] for k in saved if k.startswith(f"{n}/")} for n in people])
    return found


def validated(files):
    """The validator's messages about each file."""
    npm = [tool("npm"), "install", "--no-audit", "--no-fund", "--no-package-lock", VALIDATOR, "--prefix"]
    environment = os.environ | {"NODE_PATH": str(_installed(VALIDATOR.replace("@", "-"), npm) / "node_modules")}
    command = [tool("node"), _SCRIPTS / "validate_gltf.cjs", *files]
    return [report["messages"] for report in json.loads(subprocess.check_output(command, env=environment))]
