"""OpenCV's FileStorage, as XML or YAML. It has no fixed schema, so each value is looked for under its usual names.

EasyMocap's pair of files is FileStorage too, with a list of `names` and each camera's name at the end of its keys.
"""

import re
from typing import Any
from xml.etree.ElementTree import Element

import yaml

from ..camera import Camera
from .values import camera_from_parts, camera_from_projection

Storage = dict[str, list[Any]]

# Keys in lower case, without underscores.
_MATRIX = ("cameramatrix", "intrinsicmatrix", "intrinsics", "intrinsic", "k", "mtx")
_ROTATION = ("rotationvector", "rotationvectors", "rvec", "rvecs", "rotationmatrix", "rotation", "r", "rot")
_TRANSLATION = ("translationvector", "translationvectors", "tvec", "tvecs", "translationmatrix", "translation", "t")
_DISTORTION = ("distortioncoeffs", "distortioncoefficients", "distcoeffs", "distortion", "dist", "d")


def from_xml(root: Element) -> Storage:
    return {node.tag: node.findtext("data", node.text or "").split() for node in root}


def from_yaml(text: str) -> Storage:
    if re.search(r"(?m)(^|[\s\[,])\*\w", text):
        raise ValueError("OpenCV's YAML has no aliases")
    try:  # BaseLoader ignores OpenCV's tags, and leaves a camera named 01 as text.
        nodes = yaml.load(re.sub(r"^%YAML.*", "", text), yaml.BaseLoader)
    except yaml.YAMLError as error:
        raise ValueError(f"not valid YAML: {' '.join(str(error).split())[:200]}") from None
    values = {key: node.get("data", []) if isinstance(node, dict) else node for key, node in nodes.items()}
    return {key: value if isinstance(value, list) else [value] for key, value in values.items()}


def read(files: list[Storage], name: str) -> list[Camera]:
    values = {key: value for file in files for key, value in file.items()}
    if listed := [file["names"] for file in files if "names" in file]:
        names = [name for name in listed[0] if name != "none" and all(name in others for others in listed)]
        if not names:
            raise ValueError("its lenses and its poses have no camera in common")
        return [
            _camera(
                {key.partition("_")[0]: value for key, value in values.items() if key.partition("_")[2] == name}, name
            )
            for name in names
        ]
    projections = {key: words for key, words in values.items() if len(words) == 12}
    if projections and not any(key.lower().replace("_", "") in _MATRIX for key in values):
        return [camera_from_projection(key, words) for key, words in projections.items()]
    return [_camera(values, name)]


def _camera(values: Storage, name: str) -> Camera:
    plain = {key.lower().replace("_", ""): words for key, words in values.items()}

    def find(*keys: str) -> list[Any] | None:
        return next((plain[key] for key in keys if key in plain), None)

    width, height = find("imagewidth", "width", "w") or [], find("imageheight", "height", "h") or []
    size = find("imagesize", "size") or width + height
    known = size and not any(str(side).startswith("-") for side in size)  # EasyMocap writes -1 for unknown.
    parts = (find(*keys) for keys in (_MATRIX, _ROTATION, _TRANSLATION, _DISTORTION))
    return camera_from_parts(name, *parts, size=size if known else None, fisheye=find("fisheyemodel") == ["1"])
