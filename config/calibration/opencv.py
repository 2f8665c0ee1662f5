"""OpenCV's FileStorage XML. It has no fixed schema, so each value is looked for under its usual names."""

import re
from xml.etree import ElementTree

from ..camera import Camera
from .values import camera_from_parts, camera_from_projection

# Keys in lower case, without underscores.
_MATRIX = ("cameramatrix", "intrinsicmatrix", "intrinsics", "intrinsic", "k", "mtx")
_ROTATION = ("rotationvector", "rvec", "rvecs", "rotationmatrix", "rotation", "r")
_TRANSLATION = ("translationvector", "tvec", "tvecs", "translationmatrix", "translation", "t")
_DISTORTION = ("distortioncoeffs", "distortioncoefficients", "distcoeffs", "distortion", "dist", "d")


def read(text: str, name: str) -> list[Camera]:
    if "<!DOCTYPE" in text:
        raise ValueError("OpenCV's XML has no DOCTYPE")
    try:
        root = ElementTree.fromstring(re.sub(r"^<\?xml.*?\?>", "", text))
    except ElementTree.ParseError as error:
        raise ValueError(f"not well-formed XML: {error}") from None
    if root.tag != "opencv_storage":
        raise ValueError(f"this XML's root is <{root.tag}>, where OpenCV's is <opencv_storage>")
    values = {node.tag: node.findtext("data", node.text or "").split() for node in root}
    plain = {tag.lower().replace("_", ""): words for tag, words in values.items()}

    def find(*keys: str) -> list[str] | None:
        return next((plain[key] for key in keys if key in plain), None)

    projections = {tag: words for tag, words in values.items() if len(words) == 12}
    if projections and find(*_MATRIX) is None:
        return [camera_from_projection(tag, words) for tag, words in projections.items()]
    size = find("imagesize", "size") or (find("imagewidth", "width") or []) + (find("imageheight", "height") or [])
    parts = (find(*keys) for keys in (_MATRIX, _ROTATION, _TRANSLATION, _DISTORTION))
    return [camera_from_parts(name, *parts, size=size or None, fisheye=find("fisheyemodel") == ["1"])]
