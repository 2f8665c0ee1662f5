"""Writes studio files: a first one for the webcams that are plugged in, and one for each captured take."""

import os
import shutil
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import yaml

from .errors import InputError
from .files import with_slashes
from .schema import StudioFile

CALIBRATION = "calibration.toml"
"""What `hullcap calibrate` writes by default."""
_ONLY_LIVE = ("options", "remote")


class NewCamera(NamedTuple):
    video: str
    options: Mapping[str, str]
    remark: str
    """One line."""


def in_yaml(text: str) -> str:
    """In YAML's single quotes, where a backslash is no escape. The text must be printable."""
    return "'" + text.replace("'", "''") + "'"


def write_first_studio(path: Path, cameras: Sequence[NewCamera]) -> None:
    lines = [f"calibration: {CALIBRATION}", "cameras:"]
    for number, camera in enumerate(cameras, 1):
        options = ", ".join(f"{key}: {value}" for key, value in camera.options.items())
        lines += [f"  cam{number}:  # {camera.remark}", f"    video: {in_yaml(camera.video)}"]
        lines += [f"    options: {{{options}}}"] if options else []
    _write_new(path, "\n".join(lines) + "\n")


def write_take_studio(take: Path, settings: StudioFile, folder: Path, videos: Mapping[str, tuple[str, float]]) -> None:
    """The settings of the studio in `folder`, with each captured camera's file and start in place of its source.

    A calibration in TOML is copied, so that the take outlasts the next one. Other files are referred to.
    """
    studio = settings.model_dump(mode="json", exclude_unset=True, exclude_none=True)
    cameras = studio["cameras"] = {name: studio["cameras"][name] for name in videos}
    if studio.get("min_views", 0) > len(cameras):
        del studio["min_views"]
    for name, (file, start_s) in videos.items():
        camera = {key: value for key, value in cameras[name].items() if key not in _ONLY_LIVE}
        cameras[name] = camera | {"masks" if "masks" in camera else "video": file, "start": round(start_s, 4)}
        _refer_from(take, cameras[name], folder)
    rig = folder / with_slashes(settings.calibration or CALIBRATION)
    studio["calibration"] = settings.calibration or CALIBRATION
    _refer_from(take, studio, folder)
    if rig.suffix.lower() == ".toml" and rig.is_file():
        try:
            shutil.copyfile(rig, take / CALIBRATION)
        except OSError as error:
            raise InputError(f"{rig}: cannot copy it into {take}: {error.strerror}") from None
        studio["calibration"] = CALIBRATION
    _write_new(take / "studio.yaml", yaml.safe_dump(studio, sort_keys=False, default_flow_style=None, width=120))


def _refer_from(take: Path, section: dict[str, Any], folder: Path) -> None:
    try:
        way = Path(os.path.relpath(folder.resolve(), take.resolve()))
    except ValueError:  # They are on different drives.
        way = folder.resolve()
    for key in section.keys() & {"calibration", "background"}:
        section[key] = (way / with_slashes(section[key])).as_posix()


def _write_new(path: Path, text: str) -> None:
    try:
        with path.open("x", encoding="utf-8") as file:
            file.write(text)
    except OSError as error:
        if not isinstance(error, FileExistsError) and path.is_file() and not path.stat().st_size:
            path.unlink()
        raise InputError(f"{path}: cannot write the studio file: {error.strerror}") from None
