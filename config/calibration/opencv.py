"""OpenCV's FileStorage, as XML, YAML or JSON. It has no fixed schema, so each value is sought under its usual names.

A file holds one camera, or a section for each. EasyMocap's pair of files is FileStorage too, with a list of `names`
and each camera's name at the end of its keys.
"""

from collections import defaultdict
from typing import Any
from xml.etree.ElementTree import Element

from ..camera import Camera
from .unread import CONVERT
from .values import UnreadFormat, camera_from_parts, camera_from_projection

Storage = dict[str, list[Any]]

# Keys in lower case, without underscores.
MATRIX_KEYS = ("cameramatrix", "intrinsicmatrix", "intrinsics", "intrinsic", "k", "mtx")
ROTATION_KEYS = ("rotationvector", "rotationvectors", "rvec", "rvecs", "rotationmatrix", "rotation", "r", "rot")
TRANSLATION_KEYS = ("translationvector", "translationvectors", "tvec", "tvecs", "translationmatrix", "translation", "t")
DISTORTION_KEYS = (
    *("distortioncoeffs", "distortioncoefficients", "distcoeffs", "distortion", "dist", "d"),
    *("distortions", "distcoef", "distcoefs", "distcoeff"),
)
_FISHEYE_MODELS = (["fisheye"], ["equidistant"])


def from_xml(node: Element) -> Any:
    """As the other two syntaxes would give it. The items of a sequence are all called `_`."""
    if not len(node):
        return [word.strip('"') for word in (node.text or "").split()]
    if all(child.tag == "_" for child in node):
        return list(map(from_xml, node))
    return {child.tag: from_xml(child) for child in node}


def read(documents: list[Any], name: str) -> list[Camera]:
    files = [_storage(document) for document in documents]
    values = {key: value for file in files for key, value in file.items()}
    if listed := [list(map(str, file["names"])) for file in files if "names" in file]:
        return _read_easymocap(values, listed)
    if not any(plain_key(key) in MATRIX_KEYS for key in values):
        if projections := {key: words for key, words in values.items() if len(words) == 12 and _are_numbers(words)}:
            return [camera_from_projection(key, words) for key, words in projections.items()]
        sections: defaultdict[str, Storage] = defaultdict(dict)
        for own_name, section in (found for document in documents for found in _sections(document)):
            sections[own_name] |= section
        if cameras := [_camera(own, own_name) for own_name, own in sections.items() if _has_lens(own)]:
            return cameras
        if any(documents) and not _has_lens(values) and not any(plain_key(key) in ROTATION_KEYS for key in values):
            raise UnreadFormat(f"hullcap does not read this format: it has no camera_matrix or K. {CONVERT}")
    return [_camera(values, name)]


def plain_key(key: str) -> str:
    return key.lower().replace("_", "")


def _words(node: Any) -> list[Any]:
    """The values of a matrix, of lists within lists, or of a scalar."""
    if isinstance(node, dict):
        return _words(node.get("data", [node[side] for side in ("width", "height") if side in node]))
    return [word for item in node for word in _words(item)] if isinstance(node, list) else [node]


def _storage(node: Any) -> Storage:
    return {str(key): _words(value) for key, value in node.items()} if isinstance(node, dict) else {}


def _are_numbers(words: list[Any]) -> bool:
    return all(str(word).lstrip("+-.")[:1].isdecimal() for word in words)


def _has_lens(values: Storage) -> bool:
    return any(plain_key(key) in (*MATRIX_KEYS, "matrix") for key in values)


def _sections(document: Any) -> list[tuple[str, Storage]]:
    """What may be cameras, each with its name, its key or its place in a list."""
    node = document.get("cameras", document) if isinstance(document, dict) else document
    items = node.items() if isinstance(node, dict) else enumerate(node) if isinstance(node, list) else ()
    sections = ((key, _storage(item)) for key, item in items)
    return [(" ".join(map(str, own.get("name") or own.get("id") or [key])), own) for key, own in sections]


def _read_easymocap(values: Storage, listed: list[list[str]]) -> list[Camera]:
    shared = set(listed[0]).intersection(*listed) - {"none"}
    if not shared:
        raise ValueError("its lenses and its poses have no camera in common")
    by_name: defaultdict[str, Storage] = defaultdict(dict)
    for key, value in values.items():
        part, _, name = key.partition("_")
        by_name[name][part] = value
    return [_camera(by_name[name], name) for name in dict.fromkeys(listed[0]) if name in shared]


def _camera(values: Storage, name: str) -> Camera:
    plain = {plain_key(key): words for key, words in values.items()}

    def find(*keys: str) -> list[Any] | None:
        return next((plain[key] for key in keys if key in plain), None)

    keys = ((*MATRIX_KEYS, "matrix"), ROTATION_KEYS, TRANSLATION_KEYS, DISTORTION_KEYS)
    matrix, rotation, translation, distortion = (find(*each) for each in keys)
    if matrix and str(matrix[0]).startswith("$base64$"):
        raise UnreadFormat("hullcap does not read OpenCV's Base64 matrices; write the file without that flag")
    if matrix and rotation is None and translation is None:
        raise UnreadFormat(f"{name} has a lens but no pose; add its `rvec` and `tvec`, or run `hullcap calibrate`")
    width, height = find("imagewidth", "width", "w") or [], find("imageheight", "height", "h") or []
    size = find("imagesize", "size") or width + height
    if not size and len(resolution := find("resolution") or []) == 2:
        size = resolution
    known = size and not any(str(side).startswith("-") for side in size)  # EasyMocap writes -1 for unknown.
    flag = [str(word).lower() for word in find("fisheyemodel", "fisheye") or []]
    fisheye = flag in (["1"], ["true"]) or find("distortionmodel") in _FISHEYE_MODELS
    return camera_from_parts(name, matrix, rotation, translation, distortion, size if known else None, fisheye)
