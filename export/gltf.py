"""Binary glTF 2.0: every person as a skinned, animated mannequin."""

from collections.abc import Iterable
from pathlib import Path

from .tracks import ExportError, Track


def write_glb(tracks: Iterable[Track], path: Path) -> None:
    raise ExportError("glTF cannot be written yet")
