"""The TOML of Anipose, Pose2Sim, FreeMoCap and Caliscope: a table for each camera, in OpenCV's conventions."""

import json
import re
import tomllib
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from ..camera import Camera
from ..rotations import rotation_vectors
from .values import Calibration, UnreadFormat, camera_from_parts

_CAMERA_KEYS = {"matrix", "rotation", "translation", "distortions"}
_CALISCOPE_KEYS = {"cam_id", "port", "rotation_count"}
_MAX_MARKS = 200_000  # Points, commas and brackets. A camera has about 50, and each may cost tomllib a kilobyte.
_DEEP_KEY = re.compile(r"""(?:\.[ \t]*+(?:[\w-]++|"(?:[^"\\\n]|\\.){0,99}+"|'[^'\n]{0,99}+')[ \t]*+){32}""")
"""tomllib's time and memory grow with the square of a dotted key's length."""


def read(text: str) -> Calibration:
    if sum(map(text.count, ".,[{")) > _MAX_MARKS:
        raise ValueError("it holds far more values than any rig has")
    if _DEEP_KEY.search(text):
        raise ValueError("its tables are nested too deeply")
    cameras, tables, unposed, units = [], tomllib.loads(text), [], None
    for key, table in (tables["cameras"] if isinstance(tables.get("cameras"), dict) else tables).items():
        if not isinstance(table, dict) or table.get("ignore") is True:
            continue
        name = str(table.get("name", table.get("cam_id", table.get("port", key))))
        caliscope = bool(_CALISCOPE_KEYS & set(table)) and "size" in table
        if not caliscope and not _CAMERA_KEYS & set(table):
            continue
        pose = (table.get("rotation"), table.get("translation"))
        if "null" in pose or pose == (None, None):  # Before the extrinsic step, or where that failed.
            unposed.append(name)
            continue
        cameras.append(_camera(name, table))
        units = "m" if caliscope else units
    if unposed and not cameras:
        raise ValueError(f"cameras {', '.join(unposed)} have lenses but no poses; finish the extrinsic calibration")
    if not cameras:
        raise UnreadFormat("no table of this TOML has a camera's matrix, rotation and translation")
    freemocap = isinstance(tables.get("metadata"), dict) and "charuco_square_size" in tables["metadata"]
    return Calibration(cameras, "mm" if freemocap else units, tuple(unposed))


def _camera(name: str, table: dict[str, Any]) -> Camera:
    fisheye, turns = table.get("fisheye", False), table.get("rotation_count")
    if not isinstance(fisheye, bool):
        raise ValueError(f"{name}'s fisheye must be true or false")
    parts = map(table.get, ("matrix", "rotation", "translation", "distortions", "size"))
    camera = camera_from_parts(name, *parts, fisheye=fisheye)
    return replace(camera, quarter_turns=turns % 4) if isinstance(turns, int) else camera


def write_calibration(path: Path, cameras: Sequence[Camera]) -> None:
    tables = []
    for index, camera in enumerate(cameras):
        coefficients = 4 if camera.fisheye else 8 if camera.distortion[5:].any() else 5
        values = {
            "name": camera.name,
            "size": camera.picture_size,
            "matrix": camera.matrix.tolist(),
            "distortions": camera.distortion[:coefficients].tolist(),
            "rotation": rotation_vectors(camera.rotation).tolist(),
            "translation": camera.translation.tolist(),
            "fisheye": camera.fisheye,
        }
        lines = (f"{key} = {json.dumps(value, ensure_ascii=False)}\n" for key, value in values.items())
        tables.append(f"[cam_{index:02}]\n{''.join(lines)}")
    path.write_text("\n".join(tables), encoding="utf-8", newline="\n")
