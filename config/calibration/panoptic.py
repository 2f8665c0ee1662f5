"""The CMU Panoptic Studio's JSON, in centimetres."""

from typing import Any

from .values import Calibration, camera_from_parts

_KEYS = ("K", "R", "t", "distCoef", "resolution")


def recognises(document: Any) -> bool:
    entries = document.get("cameras") if isinstance(document, dict) else None
    first = entries[0] if isinstance(entries, list) and entries else None
    return isinstance(first, dict) and all(key in first for key in ("name", *_KEYS))


def read(document: dict[str, Any]) -> Calibration:
    entries = document["cameras"]
    return Calibration([camera_from_parts(str(e["name"]), *(e[key] for key in _KEYS)) for e in entries], "cm")
