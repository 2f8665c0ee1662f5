"""The studio file's `labels`: which values of a mask are people."""

import re
from typing import Any

from .studio import Labels

MAX_LABEL = 65535
_HOW = f"give numbers up to {MAX_LABEL}, ranges or colours, as in [15, 20-24, [255, 0, 0], '#ff8000']"


def parse_labels(given: Any) -> Labels:
    """Raises ValueError. YAML has left every scalar as text."""
    items = given if isinstance(given, list) else re.findall(r"[^\s,;]+", re.sub(r"\s*[-–]\s*", "-", str(given)))
    labels = [label for item in items for label in _parsed(item)]
    if not labels:
        raise ValueError(_HOW)
    return tuple(dict.fromkeys(labels))


def _parsed(item: Any) -> Labels:
    if isinstance(item, list):
        levels = [int(level) for level in map(str, item) if re.fullmatch(r"[0-9]{1,3}", level) and int(level) < 256]
        if len(item) == len(levels) == 3:
            return ((levels[0], levels[1], levels[2]),)
    elif colour := re.fullmatch(r"#([0-9a-fA-F]{6})", str(item).strip()):
        red, green, blue = bytes.fromhex(colour[1])
        return ((red, green, blue),)
    elif numbers := re.fullmatch(r"([0-9]{1,5})(?:\s*[-–]\s*([0-9]{1,5}))?", str(item).strip()):
        first, last = int(numbers[1]), int(numbers[2] or numbers[1])
        if first <= last <= MAX_LABEL:
            return tuple(range(first, last + 1))
    raise ValueError(_HOW)
