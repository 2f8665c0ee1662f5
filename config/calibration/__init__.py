"""Reads calibration files, which are recognised by their content. Cameras come back in the file's own world."""

import re
from pathlib import Path

from ..camera import Camera
from ..errors import InputError
from ..text import read_text
from . import anipose, opencv, plain


def read_calibration(path: Path) -> list[Camera]:
    """The file's cameras. One that the file does not name takes the file's stem."""
    text = read_text(path, "calibration").strip()
    try:
        if text.startswith("<"):
            return opencv.read(text, path.stem)
        if re.search(r"^\s*[\w\"'.-]+\s*=", text, re.MULTILINE) or path.suffix.lower() == ".toml":
            return anipose.read(text)
        return [plain.read(text, path.stem)]
    except ValueError as error:
        raise InputError(f"{path}: malformed calibration: {error}") from None
