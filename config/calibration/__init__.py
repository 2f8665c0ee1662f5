"""Reads calibration files, which are recognised by their content. Cameras come back in the file's own world."""

import re
from pathlib import Path

import numpy as np

from ..camera import Camera
from ..errors import InputError
from ..text import MAX_TEXT_BYTES, read_text
from . import anipose, colmap, nerf, opencv, panoptic, plain, syntax, unread, vendors
from .values import Calibration, UnreadFormat

MAX_BYTES = 64 << 20
"""COLMAP's images.txt lists every feature point, and a transforms.json every picture."""
_MAX_MESSAGE_LENGTH = 400
_NERF_SPLITS = ("transforms.json", "transforms_train.json", "transforms_test.json", "transforms_val.json")
"""In a folder, the first of these stands for the rest."""
_PARTNERS = [("intri", "extri"), ("intr", "extr"), ("Intr", "Extr"), ("cameras.txt", "images.txt"), _NERF_SPLITS[1:3]]
_TOML_TABLE = re.compile(r"(?m)^[ \t]*+\[[^\[\]\n,]++\][ \t]*+(#.*+)?$")


def read_calibration(path: Path) -> list[Camera]:
    """The cameras of a file, or of a folder of files. One that its file does not name takes the file's stem.

    Where lenses and poses lie in two files, either leads to the other.
    """
    return open_calibration(path).cameras


def open_calibration(path: Path) -> Calibration:
    """As `read_calibration`, with what else the files tell."""
    try:
        return _open_folder(path) if path.is_dir() else _open_file(path)
    except OSError as error:
        raise InputError(f"{path}: cannot read this calibration: {error.strerror}") from None


def _open_folder(folder: Path) -> Calibration:
    files = sorted(filter(is_first_of_its_kind, folder.iterdir()), key=str)  # Windows' own order ignores case.
    parts = list(map(_open_file, files))
    if not parts:
        raise InputError(unread.describe_any_in(folder) or f"{folder}: this folder holds no calibration in text")
    units = {part.units for part in parts}
    return Calibration(
        [camera for part in parts for camera in part.cameras],
        units.pop() if len(units) == 1 else None,
        tuple(name for part in parts for name in part.unposed),
    )


def _open_file(path: Path) -> Calibration:
    if description := unread.describe_binary(path):
        raise InputError(f"{path}: {description}")
    texts = [_text_of(file) for file in (path, partner_of(path)) if file]
    try:
        with np.errstate(all="ignore"):
            calibration = _read(path, texts)
        if calibration.cameras:
            return calibration
        problem = "it lists no calibrated camera"
    except UnreadFormat as error:
        problem = str(error)
    except ValueError as error:
        problem = f"malformed calibration: {error}"
    except RecursionError:
        problem = "malformed calibration: its values are nested too deeply"
    except (KeyError, IndexError, TypeError, AttributeError, ArithmeticError) as error:
        lack = f"it lacks {error}" if isinstance(error, KeyError) else "a value is missing or out of place"
        problem = f"malformed calibration: {lack}"
    problem = unread.describe(path) or " ".join(problem[:_MAX_MESSAGE_LENGTH].split())
    raise InputError(f"{path}: {problem}")


def partner_of(path: Path) -> Path | None:
    """The file with the other half of this one's cameras, beside it or in a folder that is named to match."""
    for pair in _PARTNERS:
        for own, other in (pair, pair[::-1]):
            name, folders = path.name.replace(own, other, 1), (path.parent.name, path.parent.name.replace(own, other))
            for candidate in (path.absolute().parent.parent / folder / name for folder in folders if folder):
                if own in path.name and candidate.is_file():
                    return candidate
            if own in path.name and path.with_name(name).is_file():
                return path.with_name(name)
    return None


def is_first_of_its_kind(file: Path) -> bool:
    """Whether a file may be a calibration, and is not just the second half of one."""
    suffixes = (".toml", ".xml", ".cal", ".txt", ".yml", ".yaml", ".json", ".xcp")
    aside = re.match(r"(?i)\.|studio\.|source|readme|licen[sc]e|points3d|rigs\.txt|frames\.txt", file.name)
    second = any(half in file.name for _, half in _PARTNERS) and partner_of(file)
    split = file.name in _NERF_SPLITS and any(
        file.with_name(name).is_file() for name in _NERF_SPLITS[: _NERF_SPLITS.index(file.name)]
    )
    return file.is_file() and file.suffix.lower() in suffixes and not aside and not second and not split


def _text_of(path: Path) -> str:
    large = path.name == "images.txt" or path.match("transforms*.json")
    return read_text(path, "calibration", MAX_BYTES if large else MAX_TEXT_BYTES).lstrip()


def _read(path: Path, texts: list[str]) -> Calibration:
    text, name, suffix = texts[0], re.sub(r"(?i)^(intr|extr)[a-z]*_", "", path.stem), path.suffix.lower()
    if text.startswith("<"):
        return _read_xml(texts, name)
    if re.match(r"(\[\s*+)?\{\s*+[\"/}]", text) or (suffix == ".json" and not re.match(r"[\[\s]*+[-\d]", text)):
        return _read_json(texts, name)
    if text.startswith("%YAML") or "!!opencv-matrix" in text or suffix in (".yml", ".yaml"):
        return Calibration(opencv.read(list(map(syntax.parse_yaml, texts)), name))
    if any(map(colmap.lists_lenses, texts)) or text.startswith("# Image list"):
        return Calibration(colmap.read(texts))
    if "=" in text or suffix == ".toml":
        try:
            return anipose.read(text)
        except ValueError:
            if suffix == ".toml" or (_TOML_TABLE.search(text) and re.search(r"(?m)^[ \t]*+matrix\b", text)):
                raise
    return Calibration(plain.read(text, name))


def _read_xml(texts: list[str], name: str) -> Calibration:
    roots = list(map(syntax.parse_xml, texts))
    if roots[0].tag in vendors.READERS:
        return Calibration(vendors.READERS[roots[0].tag](roots[0]), "mm")
    if roots[0].tag != "opencv_storage":
        raise UnreadFormat(f"hullcap does not read XML whose root is <{roots[0].tag}>. {unread.CONVERT}")
    return Calibration(opencv.read(list(map(opencv.from_xml, roots)), name))


def _read_json(texts: list[str], name: str) -> Calibration:
    documents = list(map(syntax.parse_json, texts))
    if nerf.recognises(documents[0]):
        return Calibration(nerf.read(documents))
    if panoptic.recognises(documents[0]):
        return panoptic.read(documents[0])
    return Calibration(opencv.read(documents, name))
