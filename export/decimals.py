"""Tables of numbers as text, byte for byte as `numpy.savetxt` writes them with `%.5f`, but by table look-up."""

from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

_SCALE = 100_000
_GROUP = 10_000
_CACHED = 16_384  # Numbers at once, so that the work stays in the processor's cache.
_NEAR_A_TIE = 0.498  # Scaling rounds too, so a number this far from a whole one may belong to the other side.


def lines_of(table: NDArray[Any]) -> bytes:
    """A line for each row, with spaces between the numbers."""
    return b"".join(map(_lines_of, np.array_split(table, min(len(table), 1 + table.size // _CACHED))))


def _lines_of(table: NDArray[Any]) -> bytes:
    table = np.ascontiguousarray(table)
    scaled = np.abs(table) * _SCALE
    if not (scaled < _SCALE * (_GROUP**2 - 1)).all():
        return "".join(" ".join(f"{number:.5f}" for number in row) + "\n" for row in table).encode()
    digits = np.rint(scaled)
    ties = np.abs(scaled - digits) > _NEAR_A_TIE
    digits[ties] = [int(f"{number:.5f}".replace(".", "")) for number in np.abs(table[ties]).tolist()]
    whole, fraction = np.divmod(digits.astype(np.int64), _SCALE)
    high, low = np.divmod(whole, _GROUP)

    # Sixteen bytes a number, padded with zeros: eight digits, and then the fraction, a separator and the next sign.
    groups, fractions = _tables()
    cells = np.empty((*table.shape, 2), "<u8")
    cells[..., 0] = groups[0, high] | groups[1:].ravel()[low + _GROUP * (high > 0)] << np.uint64(32)
    cells[..., 1] = fractions[fraction]
    text, signs = cells.view(np.uint8), np.signbit(table).ravel() * np.uint8(ord("-"))
    text[:, -1, 14] = ord("\n")
    text.reshape(-1, 16)[:-1, 15] = signs[1:]
    return (signs[:1].tobytes() + text.tobytes()).translate(None, b"\0")


@cache
def _tables() -> tuple[NDArray[np.uint64], NDArray[np.uint64]]:
    """Four digits when they lead, when they stand alone and when they follow; and the fractions."""
    alone = [b"%d" % number for number in range(_GROUP)]
    groups = [[b"", *alone[1:]], alone, [digits.zfill(4) for digits in alone]]
    fractions = [b".%05d " % number for number in range(_SCALE)]
    return np.array(groups, "S8").view("<u8"), np.array(fractions, "S8").view("<u8")
