"""What a message may hold, beyond its types. The codec checks these as it reads; docs/protocol.md lists them."""

import re
from dataclasses import dataclass

MAX_MESSAGE_BYTES = 16 << 20
"""Twice a full silhouette of the largest picture."""
MAX_ITEMS = 1 << 18
"""In all of a message's lists and maps together."""
MAX_MAP_ITEMS = 1 << 10
MAX_MAGNITUDE = 10**18
"""Of any number, so that sums and products of a few stay finite, and an integer fits 64 bits."""
MAX_TEXT, MAX_KEY = 8192, 512
"""Characters. Text that is longer is cut, since a report must not be lost for a long error."""

_CONTROLS = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")


@dataclass(frozen=True)
class Between:
    """Annotates a number."""

    low: float
    high: float


@dataclass(frozen=True)
class AtMost:
    """Annotates a list or a map."""

    items: int


def printable(text: str, limit: int = MAX_TEXT) -> str:
    """Cut to the limit, and without what a terminal would obey, other than tabs and line feeds."""
    return _CONTROLS.sub("\N{REPLACEMENT CHARACTER}", text[:limit])
