"""Takes whose rigs are wrong, or missing."""

import os
import shutil
from dataclasses import dataclass, replace
from itertools import chain, repeat

import numpy as np

from ....capture.clips import read_clip
from ....capture.network.files import FOLDER_VARIABLE
from ....config.calibration.anipose import write_calibration
from ....config.loading import load_studio
from ....config.rotations import rotation_matrices
from ...simulator.colour import write_video
from .takes import Folders, Real, Synthetic, Take, run_python, write_yaml


@dataclass(frozen=True)
class Uncalibrated:
    """A film that comes without a calibration. It gets the true one, or one from a person of this height."""

    film: str
    height_m: float | None = None

    def prepare(self, name: str, folders: Folders) -> Take:
        take, folder = Synthetic("film.py").prepare(self.film, folders), folders.cache / "rigs" / name
        shutil.rmtree(folder, ignore_errors=True)
        calibration = shutil.copytree(take.path, folder) / "calibration.toml"
        if self.height_m:
            command = ("-P", "-m", "hullcap.server", "calibrate", folder, "--person", self.height_m)
            run_python(*command, "--out", calibration, environment=os.environ | {FOLDER_VARIABLE: str(folders.models)})
        else:
            shutil.copy(take.path.with_suffix(".cameras.toml"), calibration)
        return take._replace(path=folder)


@dataclass(frozen=True)
class Saved:
    """One of cases.py's, by its name."""

    def prepare(self, name: str, folders: Folders) -> Take:
        walk, cases = Synthetic().prepare("walk", folders), folders.cache / "cases"
        run_python("-B", folders.shared / "cases.py", walk.path.parent, cases, name)
        return Take(cases / name, cases / f"{name}.truth.csv")


@dataclass(frozen=True)
class Disturbed:
    """A real take of videos, in which one starts early, and another camera is turned about its picture's vertical."""

    original: Real
    early: str
    frames: int
    turned: str
    degrees: float

    def prepare(self, name: str, folders: Folders) -> Take:
        take, folder = self.original.prepare(name, folders), folders.cache / "rigs" / name
        folder.mkdir(parents=True, exist_ok=True)
        studio, turn = load_studio(take.path), rotation_matrices(np.radians([0, self.degrees, 0]))
        cameras = [
            replace(c, rotation=turn @ c.rotation, translation=turn @ c.translation) if c.name == self.turned else c
            for c in studio.cameras
        ]
        write_calibration(folder / "calibration.toml", cameras)
        videos = {feed.camera.name: feed.folder / feed.source for feed in studio.feeds}
        first = next(frames := read_clip(videos[self.early], studio.fps, colour=True))
        pictures = (frame.image for frame in chain(repeat(first, self.frames + 1), frames) if frame.image is not None)
        videos[self.early] = folder / "early.avi"
        write_video(videos[self.early], pictures, round(1 / first.period))
        sections = {camera: {"video": str(video.absolute())} for camera, video in videos.items()}
        write_yaml(folder / "studio.yaml", {"calibration": "calibration.toml", "cameras": sections})
        return take._replace(path=folder)
