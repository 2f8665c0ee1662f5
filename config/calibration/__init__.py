"""Reads calibration files, which are recognised by their content. Cameras come back in the file's own world."""

import re
from pathlib import Path
from xml.etree import ElementTree

from ..camera import Camera
from ..errors import InputError
from ..text import read_text
from . import anipose, colmap, opencv, panoptic, plain, vendors

MAX_BYTES = 64 << 20
"""COLMAP's images.txt lists every feature point."""
_PARTNERS = [("intri", "extri"), ("intr", "extr"), ("Intr", "Extr"), ("cameras.txt", "images.txt")]


def read_calibration(path: Path) -> list[Camera]:
    """The cameras of a file, or of a folder of files. One that its file does not name takes the file's stem.

    Where lenses and poses lie in two files, either leads to the other.
    """
    if path.is_dir():
        files = sorted(file for file in path.iterdir() if is_first_of_its_kind(file))
        if not files:
            raise InputError(f"{path}: this folder holds no calibration in text; COLMAP's model_converter writes one")
        return [camera for file in files for camera in read_calibration(file)]
    text, partner = _text_of(path), partner_of(path)
    try:
        return _read(path, [text, *([_text_of(partner)] if partner else [])])
    except (ValueError, RecursionError, ElementTree.ParseError) as error:
        raise InputError(f"{path}: malformed calibration: {error}") from None
    except (KeyError, IndexError, TypeError, AttributeError) as error:
        lack = f"it lacks {error}" if isinstance(error, KeyError) else "a value is missing or out of place"
        raise InputError(f"{path}: malformed calibration: {lack}") from None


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
    return file.is_file() and file.suffix.lower() in suffixes and not aside and not second


def _text_of(path: Path) -> str:
    return read_text(path, "calibration", MAX_BYTES if path.name == "images.txt" else 4 << 20).lstrip()


def _read(path: Path, texts: list[str]) -> list[Camera]:
    text, name = texts[0], re.sub(r"(?i)^(intr|extr)[a-z]*_", "", path.stem)
    if text.startswith("<"):
        if any("<!DOCTYPE" in text for text in texts):
            raise ValueError("no calibration format has a DOCTYPE")
        roots = [_parse_xml(text) for text in texts]
        if roots[0].tag in vendors.READERS:
            return vendors.READERS[roots[0].tag](roots[0])
        if roots[0].tag != "opencv_storage":
            raise ValueError(f"<{roots[0].tag}> is the root of no format that hullcap reads")
        return opencv.read([opencv.from_xml(root) for root in roots], name)
    if text.startswith("{"):
        return panoptic.read(text)
    if text.startswith("%YAML") or "!!opencv-matrix" in text or path.suffix.lower() in (".yml", ".yaml"):
        return opencv.read(list(map(opencv.from_yaml, texts)), name)
    if any(map(colmap.lists_lenses, texts)) or text.startswith("# Image list"):
        return colmap.read(texts)
    if re.search(r"^\s*[\w\"'.-]+\s*=", text, re.MULTILINE) or path.suffix.lower() == ".toml":
        return anipose.read(text)
    return plain.read(text, name)


def _parse_xml(text: str) -> ElementTree.Element:
    try:
        return ElementTree.fromstring(re.sub(r"^<\?xml.*?\?>", "", text))
    except ElementTree.ParseError as error:
        raise ValueError(f"not well-formed XML: {error}") from None
