"""The CMU Panoptic Studio's JSON, in centimetres."""

import json

from ..camera import Camera
from .values import camera_from_parts


def read(text: str) -> list[Camera]:
    return [
        camera_from_parts(str(entry["name"]), *(entry[key] for key in ("K", "R", "t", "distCoef", "resolution")))
        for entry in json.loads(text)["cameras"]
    ]
