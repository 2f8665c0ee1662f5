"""The TOML of Anipose, Pose2Sim, FreeMoCap and Caliscope: a table for each camera, in OpenCV's conventions."""

import json
import tomllib
from collections.abc import Sequence
from pathlib import Path

from ..camera import Camera
from ..rotations import rotation_vectors
from .values import camera_from_parts

_CAMERA_KEYS = {"matrix", "rotation", "translation", "distortions"}


def read(text: str) -> list[Camera]:
    cameras, tables, unplaced = [], tomllib.loads(text), []
    for key, table in (tables["cameras"] if isinstance(tables.get("cameras"), dict) else tables).items():
        if not isinstance(table, dict) or not _CAMERA_KEYS & set(table) or table.get("ignore") is True:
            continue
        name, fisheye = str(table.get("name", table.get("cam_id", table.get("port", key)))), table.get("fisheye", False)
        if "null" in (table.get("rotation"), table.get("translation")):  # Caliscope, before the extrinsic step.
            unplaced.append(name)
            continue
        if not isinstance(fisheye, bool):
            raise ValueError(f"{name}'s fisheye must be true or false")
        parts = map(table.get, ("matrix", "rotation", "translation", "distortions", "size"))
        cameras.append(camera_from_parts(name, *parts, fisheye=fisheye))
    if unplaced and not cameras:
        raise ValueError(f"cameras {', '.join(unplaced)} have lenses but no poses; finish the extrinsic calibration")
    if not cameras:
        raise ValueError("no table has a camera's matrix, rotation and translation")
    return cameras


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
    path.write_text("\n".join(tables), encoding="utf-8")
