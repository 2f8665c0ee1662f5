"""Matrices in text, each after a label or a picture's name, as in Middlebury's `_par.txt`.

A label names a camera (`cam1.png`), a part of one (`K`, `rvec`), or both (`P1`, `K_left`). A camera's own numbers are
a 3x4 matrix, or K, R and t in a row.
"""

import re
from collections import defaultdict
from typing import NamedTuple

import numpy as np

from ..camera import Camera
from .naming import SUFFIX, names_from_pictures
from .opencv import DISTORTION_KEYS, MATRIX_KEYS, ROTATION_KEYS, TRANSLATION_KEYS, plain_key
from .unread import CONVERT
from .values import UnreadFormat, camera_from_parts, camera_from_projection

_PARTS = {
    **dict.fromkeys(MATRIX_KEYS, "K"),
    **dict.fromkeys(ROTATION_KEYS, "R"),
    **dict.fromkeys(TRANSLATION_KEYS, "t"),
    **dict.fromkeys(DISTORTION_KEYS, "distortion"),
    **dict.fromkeys(("p", "projection", "projectionmatrix"), "P"),
    **dict.fromkeys(("rt", "extrinsic", "extrinsics", "extrinsicmatrix"), "Rt"),
    **dict.fromkeys(("size", "imagesize", "resolution"), "size"),
}
_WORD = re.compile(r"[^\s,;:=\[\](){}\"']+")
_PYTHON = re.compile(r"\b(?:(?:np|numpy)\.)?(?:array|matrix)\(|\bdtype=[\w.]+")
_PART_AND_CAMERA = re.compile(r"([A-Za-z]+)(?:_(\w+)|(\d+))")
_LAST_ROW = [0, 0, 0, 1]
_WHOLE_CAMERA = (12, 16, 21)  # The counts of a 3x4 matrix, the same with a last row, and K R t.
_LEAST_STRAY = 9  # Fewer numbers after an unknown label are a count, a date or the like.
_MAX_BLOCKS = 20_000
_LEAST_FOCAL_PX = 2.0  # A pose alone is a 3x4 matrix too, with a focal length of 1.


class _Block(NamedTuple):
    label: list[str]
    values: list[float]


def refuse_decimal_commas(text: str) -> None:
    points = re.search(r"\.(?![A-Za-z]{2})", text)  # A file's name may have one.
    if re.search(r"\d,\d", text) and not points and re.search(r"\d[ \t;]+-?\d", text):
        raise ValueError("its numbers seem to have decimal commas; write them with points")


def read(text: str, name: str) -> list[Camera]:
    """`name` is for a camera that no label names."""
    refuse_decimal_commas(text)
    parts: defaultdict[str, dict[str, list[float]]] = defaultdict(dict)
    heading, strays = name, []
    for label, values in _blocks(text):
        part, own = _part_named(label)
        if not part:
            heading = " ".join(label) or name
            part, values = _whole_camera(values)
            strays += [f"{heading} has {len(values)} numbers"] if not part and len(values) >= _LEAST_STRAY else []
        if part in parts.get(own or heading, ()):
            raise ValueError(f"{own or heading} has more than one {part}; give each camera a label of its own")
        if part:
            parts[own or heading][part] = values
    parts_of_cameras = {own: each for own, each in parts.items() if {"P", "KRt", "K"} & set(each)}
    if not parts_of_cameras:
        raise UnreadFormat(
            "hullcap does not read this format: no label in it is followed by a 3x4 matrix's 12 numbers, "
            f"or the 21 of K, R and t. {CONVERT}"
        )
    if strays:
        raise ValueError(f"{strays[0]}; a 3x4 matrix has 12, and K R t 21")
    cameras = [_camera(own, each) for own, each in parts_of_cameras.items()]
    return names_from_pictures(cameras) if all(SUFFIX.search(own) for own in parts_of_cameras) else cameras


def read_bare(text: str, values: list[float], name: str) -> list[Camera]:
    """One camera with no label, or a row for each after its number. None if the numbers are neither."""
    if (found := _whole_camera(values))[0]:
        return [_camera(name, dict([found]))]
    rows = [words for line in text.split("\n") if len(words := _WORD.findall(line)) > 1]
    if len(rows) > _MAX_BLOCKS or not all(row[0].isdecimal() and len(row) - 1 in (12, 21) for row in rows):
        return []
    return [_camera(row[0], dict([_whole_camera(list(map(float, row[1:])))])) for row in rows]


def _number(word: str) -> float | None:
    try:
        return float(word)
    except ValueError:
        return None


def _blocks(text: str) -> list[_Block]:
    """Each run of numbers, with the words before it on the last line that had any."""
    blocks = [_Block([], [])]
    for line in re.findall(r".+", _PYTHON.sub(" ", text)):
        words = _WORD.findall(line)
        values = list(map(_number, words))
        if len(words) > 1 and values[0] is None and _is_numbered_label(line, words):
            values[1] = None
        for at, (word, value) in enumerate(zip(words, values, strict=True)):
            if value is not None:
                blocks[-1].values.append(value)
            elif at and values[at - 1] is None:
                blocks[-1].label.append(word)
            else:
                blocks.append(_Block([word], []))
            if len(blocks) > _MAX_BLOCKS:
                raise UnreadFormat(f"it has over {_MAX_BLOCKS} labels")
    return blocks


def _is_numbered_label(line: str, words: list[str]) -> bool:
    """As `Camera 1`, alone on its line or before a colon or an equals sign."""
    ends = len(words) == 2 or re.match(r"\s*+[^\s:=]++\s++\d++\s*+[:=]", line)
    return bool(words[1].isdecimal() and ends)


def _part_named(label: list[str]) -> tuple[str, str]:
    """The part that a label names, if any, and the camera, if it names that too."""
    if part := _PARTS.get(plain_key("".join(label))):
        return part, ""
    if len(label) > 1 and (part := _PARTS.get(plain_key(label[-1]))):
        return part, " ".join(label[:-1])
    found = _PART_AND_CAMERA.fullmatch("_".join(label))
    if found and (part := _PARTS.get(found[1].lower())):
        return part, found[2] or found[3]
    return "", ""


def _whole_camera(values: list[float]) -> tuple[str, list[float]]:
    """What the numbers after a camera's name are; nothing if they are something else, such as a count."""
    if len(values) not in _WHOLE_CAMERA or (len(values) == 16 and values[12:] != _LAST_ROW):
        return "", values
    return "KRt" if len(values) == 21 else "P", values


def _three_rows(values: list[float]) -> list[float]:
    return values[:12] if values[12:] == _LAST_ROW else values


def _camera(name: str, parts: dict[str, list[float]]) -> Camera:
    matrix, rotation, translation = parts.get("K"), parts.get("R"), parts.get("t")
    if values := parts.get("KRt"):
        matrix, rotation, translation = values[:9], values[9:18], values[18:]
    elif "P" in parts:
        whole = camera_from_projection(name, _three_rows(parts["P"]))
        if whole.matrix[0, 0] < _LEAST_FOCAL_PX:
            raise UnreadFormat(f"{name}'s 3x4 matrix is a pose with no lens; it must be K [R | t], in pixels")
        matrix, rotation, translation = whole.matrix, whole.rotation, whole.translation
    elif len(values := _three_rows(parts.get("Rt", []))) == 12:
        rotation, translation = np.split(np.reshape(values, (3, 4)), [3], axis=1)
    if isinstance(matrix, list) and len(matrix) in (11, 13) and "Rt" in parts:  # MVSNet's depth range follows K.
        matrix = matrix[:9]
    return camera_from_parts(name, matrix, rotation, translation, parts.get("distortion"), parts.get("size"))
