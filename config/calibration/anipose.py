"""The TOML of Anipose and Pose2Sim: a table for each camera, in OpenCV's conventions."""

import tomllib

from ..camera import Camera
from .values import camera_from_parts

_CAMERA_KEYS = {"matrix", "rotation", "translation", "distortions"}


def read(text: str) -> list[Camera]:
    cameras = []
    for key, table in tomllib.loads(text).items():
        if not isinstance(table, dict) or not _CAMERA_KEYS & set(table):
            continue
        name, fisheye = str(table.get("name", key)), table.get("fisheye", False)
        if not isinstance(fisheye, bool):
            raise ValueError(f"{name}'s fisheye must be true or false")
        parts = map(table.get, ("matrix", "rotation", "translation", "distortions", "size"))
        cameras.append(camera_from_parts(name, *parts, fisheye=fisheye))
    if not cameras:
        raise ValueError("no table has a camera's matrix, rotation and translation")
    return cameras
