"""The transforms.json of nerfstudio, instant-ngp and NeRF: a camera-to-world matrix in OpenGL's axes for each picture.

A lens's values stand in each frame, or once at the top. Pixels' centres are at halves.
"""

import math
from typing import Any

import numpy as np

from ..camera import Camera, Floats
from ..framing import Crop
from .naming import group_pictures
from .values import UnreadFormat, camera_from_parts, numbers, pinhole

_MODELS = ("OPENCV", "PINHOLE", "SIMPLE_PINHOLE", "SIMPLE_RADIAL", "RADIAL", "FULL_OPENCV", "OPENCV_FISHEYE")
_OTHER_LENSES = ("ftheta_p0", "latlong", "equirectangular", "orthographic")  # instant-ngp's keys.
_NOMINAL_SIDE = 1000  # For a file that gives only an angle of view.
_MAX_CAMERAS = 10_000


def recognises(document: Any) -> bool:
    frames = document.get("frames") if isinstance(document, dict) else None
    return isinstance(frames, list) and any(isinstance(f, dict) and "transform_matrix" in f for f in frames[:1])


def read(documents: list[dict[str, Any]]) -> list[Camera]:
    frames = [(document, frame) for document in documents for frame in document["frames"]]
    paths = [str(frame.get("file_path", index)) for index, (_, frame) in enumerate(frames)]
    poses = np.array([numbers(frame["transform_matrix"], "a transform_matrix", 12, 16)[:12] for _, frame in frames])
    poses = poses.reshape(-1, 3, 4)
    axes = poses[..., :3] / np.linalg.norm(poses[..., :3], axis=1, keepdims=True).clip(1e-30)  # Blender may scale them.
    rotations, centres = (axes * [1, -1, -1]).swapaxes(1, 2), poses[..., 3]
    groups = group_pictures(paths, rotations, centres)
    if len(groups) > _MAX_CAMERAS:
        raise ValueError(f"it has {len(groups)} poses, and hullcap needs cameras that stand still")
    return [_camera(name, frames[at][0] | frames[at][1], rotations[at], centres[at]) for name, at in groups.items()]


def _camera(name: str, lens: dict[str, Any], rotation: Floats, centre: Floats) -> Camera:
    def value(key: str, default: float = 0.0) -> float:
        return default if lens.get(key) is None else float(numbers(lens[key], f"{name}'s {key}", 1)[0])

    def focal(axis: str, side: float) -> float:
        angle = value(f"camera_angle_{axis}") or math.radians(value(f"{axis}_fov"))
        return value(f"fl_{axis}") or (side / 2 / math.tan(angle / 2) if angle else 0.0)

    model = str(lens.get("camera_model") or "OPENCV").strip().upper()
    if other := model if model not in _MODELS else next(filter(lens.get, _OTHER_LENSES), None):
        raise UnreadFormat(f"hullcap does not read the {other} camera model, only {', '.join(_MODELS)}")
    width, height = value("w") or value("width"), value("h") or value("height")
    size = (width, height) if width and height else None
    crop: Crop = "none"
    if not size and not (value("fl_x") and value("cx") and value("cy")):
        if value("fl_x") or value("fl_y"):
            raise ValueError(f"{name} has a focal length in pixels, but neither `w` and `h` nor `cx` and `cy`")
        size = width, height = _NOMINAL_SIDE, _NOMINAL_SIDE
        crop = "width" if focal("x", width) else "height"
    fx, fy = focal("x", width), focal("y", height)
    if crop == "width":
        fy = fx  # The second angle tells only the pictures' shape.
    if not fx and not fy:
        raise UnreadFormat(f"{name} has neither fl_x nor camera_angle_x, as nerfstudio and instant-ngp write them")
    matrix = pinhole(fx or fy, fy or fx, value("cx", width / 2) - 0.5, value("cy", height / 2) - 0.5)

    k1, k2, k3, k4, p1, p2 = map(value, ("k1", "k2", "k3", "k4", "p1", "p2"))
    if "distortion_params" in lens:
        k1, k2, k3, k4, p1, p2 = numbers(lens["distortion_params"], f"{name}'s distortion_params", 6)
    fisheye = model == "OPENCV_FISHEYE" or lens.get("is_fisheye") is True
    if k4 and not fisheye and model != "FULL_OPENCV":
        raise UnreadFormat(f"hullcap does not read {name}'s k4, unless the camera_model is OPENCV_FISHEYE")
    distortion = [k1, k2, k3, k4] if fisheye else [k1, k2, p1, p2, k3, k4, value("k5"), value("k6")]
    return camera_from_parts(name, matrix, rotation, -rotation @ centre, distortion, size, fisheye, crop)
