"""Where a take and its reference come from. Those that are rendered are kept, and rendered only once."""

import os
import shutil
import subprocess
import sys
import tempfile
import threading
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple, Protocol

import numpy as np
import yaml

from ....system.machine import ONE_THREAD, keeping_pages

_FOR_RENDERERS = ONE_THREAD | keeping_pages(1 << 30)  # Takes are rendered side by side, so thread pools only spin.
_RENDERING: dict[str, threading.Lock] = {}


class StepFailed(Exception):
    """A renderer or a replay ended badly."""


class Folders(NamedTuple):
    shared: Path
    """The benchmark material, which is only read."""
    cache: Path
    models: Path | None = None
    """The network's, if they are there."""


class Take(NamedTuple):
    path: Path
    """What `hullcap replay` is given."""
    reference: Path | int
    """True joints (.csv), a studio file whose masks the poses should fit, or the number of people."""


class Source(Protocol):
    def prepare(self, name: str, folders: Folders) -> Take: ...


@dataclass(frozen=True)
class Real:
    """A recording of people. Paths start in the material's real/."""

    path: str
    """A folder, or one of its studio files."""
    reference: str | int

    def prepare(self, name: str, folders: Folders) -> Take:
        real = folders.shared / "real"
        return Take(real / self.path, self.reference if isinstance(self.reference, int) else real / self.reference)


@dataclass(frozen=True)
class WithoutBackgrounds:
    """A real take whose cameras each have a video and a calibration, as if the empty room had not been filmed."""

    original: Real

    def prepare(self, name: str, folders: Folders) -> Take:
        take = self.original.prepare(name, folders)
        studio = yaml.safe_load((take.path / "studio.yaml").read_bytes())
        studio["cameras"] = {
            camera: {key: str(take.path / section[key]) for key in ("video", "calibration")}
            for camera, section in studio["cameras"].items()
        }
        file = folders.cache / "takes" / f"{name}.yaml"
        file.parent.mkdir(parents=True, exist_ok=True)
        write_yaml(file, studio)
        return take._replace(path=file)


@dataclass(frozen=True)
class Synthetic:
    """One of the material's own takes, by its name."""

    script: str = "render.py"
    """render.py for the masks of takes.yaml, or film.py for the colour videos and faults of films.yaml."""

    def prepare(self, name: str, folders: Folders) -> Take:
        return _render(self.script, name, folders)


@dataclass(frozen=True)
class Unspoilt:
    """A take of takes.yaml with clean masks and a true calibration."""

    original: str

    def prepare(self, name: str, folders: Folders) -> Take:
        recipe = yaml.safe_load((folders.shared / "synthetic/takes.yaml").read_bytes())["takes"][self.original]
        clean = {key: value for key, value in recipe.items() if key not in ("noisy", "aim_error", "blackouts")}
        return _render_recipe(name, clean, folders.shared / "synthetic", folders)


@dataclass(frozen=True)
class Refilmed:
    """A take of films.yaml with pictures of another size."""

    original: str
    size: tuple[int, int]

    def prepare(self, name: str, folders: Folders) -> Take:
        recipe = yaml.safe_load((folders.shared / "synthetic/films.yaml").read_bytes())["takes"][self.original]
        recipe["rig"]["size"] = list(self.size)
        return _render_recipe(name, recipe, folders.shared / "synthetic", folders, "film.py")


_BODIES = {  # The source, then the scales of width, height and depth.
    "child": ("woman", 0.76, 0.72, 0.76),
    "broad": ("man", 1.12, 0.97, 1.15),
    "slight": ("tall", 0.88, 0.93, 0.88),
    "stout": ("heavy", 0.92, 0.92, 0.88),
    "gown": ("skirt", 1.05, 1.07, 1.05),
}
_RIGS = {  # By their number of cameras.
    10: {"size": [640, 480], "radius": 5, "arc": 345, "heights": [1.0, 2.0, 3.0]},
    8: {"size": [1024, 768], "radius": 4, "fov": 55, "arc": 340, "k1": -0.2},
    6: {"size": [720, 540], "radius": 4.8, "arc": 330, "heights": [2.6]},
    5: {"size": [640, 480], "radius": 4, "fov": 48, "heights": [1.5, 2.8]},
    4: {"size": [800, 600], "radius": 4.6, "arc": 300, "heights": [1.8], "k1": -0.05},
}


@dataclass(frozen=True)
class HeldOut:
    """A take that nothing was trained on: a reshaped body, its own rig, and an unused stretch of motion."""

    body: str
    motion: str
    """One of the test motions."""
    start: int
    """The motion's first frame."""
    cameras: int
    number: int
    """It sets the seed, and which way the person faces."""
    noisy: bool = False
    """Whether the masks and the calibration are spoilt."""

    def prepare(self, name: str, folders: Folders) -> Take:
        person = {"body": self.body, "motion": f"test/{self.motion}", "start": self.start, "heading": 70 * self.number}
        recipe = {
            "frames": 180,
            "rig": {"ring": self.cameras, **_RIGS[self.cameras]},
            "seed": 100 + self.number,
            "noisy": self.noisy,
            "aim_error": 0.05 * self.noisy,
            "people": [person],
        }
        original, *scales = _BODIES[self.body]
        with np.load(folders.shared / f"synthetic/bodies/{original}.npz") as file:
            mesh = dict(file)
        mesh |= {key: mesh[key] * scales for key in ("vertices", "pivots", "head", "left_hand", "right_hand")}
        with tempfile.TemporaryDirectory() as folder:
            assets = Path(folder)
            motion = f"motions/test/{self.motion}.bvh"
            (assets / motion).parent.mkdir(parents=True)
            shutil.copyfile(folders.shared / "synthetic" / motion, assets / motion)
            (assets / "bodies").mkdir()
            np.savez(assets / "bodies" / self.body, **mesh)
            return _render_recipe(name, recipe, assets, folders)


def write_yaml(path: Path, document: object) -> None:
    path.write_text(yaml.safe_dump(document), encoding="utf-8")


def run_python(*arguments: object, environment: dict[str, str] | None = None) -> None:
    result = subprocess.run([sys.executable, *map(str, arguments)], capture_output=True, env=environment)
    if result.returncode:
        raise StepFailed(f"exit code {result.returncode}: {result.stderr.decode(errors='replace').strip()}")


def _render(script: str, name: str, folders: Folders, *options: object) -> Take:
    takes = folders.cache / "takes"
    with _RENDERING.setdefault(name, threading.Lock()):  # Several takes may be made from one.
        if not (takes / name).exists():
            command = ("-B", folders.shared / "synthetic" / script, takes, name, *options)
            run_python(*command, environment=os.environ | _FOR_RENDERERS)
    return Take(takes / name, takes / f"{name}.truth.csv")


def _render_recipe(
    name: str, recipe: dict[str, Any], assets: Path, folders: Folders, script: str = "render.py"
) -> Take:
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder) / "takes.yaml"
        write_yaml(file, {"takes": {name: recipe}})
        return _render(script, name, folders, "--takes", file, "--assets", assets)
