"""Reads a file of poses, past any damage."""

import json
from collections.abc import Callable, Iterator
from contextlib import suppress
from itertools import islice
from pathlib import Path

from pydantic_core import from_json

from ..config.errors import InputError
from ..protocol.codec import MalformedMessage, from_map
from ..protocol.messages import Pose

_MAX_LINE = 1 << 24
_MAX_LEADING_DAMAGE = 100  # Lines. A file with no pose by then is of another kind.
_TOLD_DAMAGES = 10
_OPENING = '{"type": "pose"'


def read_poses(path: Path, tell: Callable[[str], None] = lambda note: None) -> Iterator[Pose]:
    """Lines that a crash has torn or a disk has spoilt are left out, and `tell` hears what they held."""
    before, damaged, places = None, list[int](), 0

    def report(after: Pose | None) -> None:
        if places <= _TOLD_DAMAGES:
            more = " (more of these are not told)" * (places == _TOLD_DAMAGES)
            tell(f"warning: {path}: line {damaged[0]} is damaged; {_loss(before, after)}{more}")

    for number, line in _lines(path):
        fields = _parsed(line)
        if fields is None:
            places, damaged = places + (not damaged), [*damaged[:1], number]
            if not before and number - damaged[0] >= _MAX_LEADING_DAMAGE:
                break
            # A whole pose may have been written straight after a torn one.
            if (start := line.rfind(_OPENING)) <= 0 or (fields := _parsed(line[start:])) is None:
                continue
        try:
            pose = from_map(fields, Pose)
        except MalformedMessage as error:
            if damaged and not isinstance(fields, dict):  # A stray line end has cut a number out of a pose.
                continue
            raise InputError(f"{path}: line {number} is not a pose: {error}") from None
        if damaged:
            report(pose)
        before, damaged = pose, []
        yield pose
    if damaged and not before:
        raise InputError(f"{path}: line {damaged[0]} is not a pose: it is not JSON, with one pose a line")
    if damaged:
        report(None)


def count_poses(path: Path, at_most: int) -> int:
    """Quickly, from the look of the lines alone."""
    whole = (line for _, line in _lines(path) if line.startswith(_OPENING) and line.rstrip().endswith("}"))
    return sum(1 for _ in islice(whole, at_most))


def _lines(path: Path) -> Iterator[tuple[int, str]]:
    try:
        with path.open("rb") as file:
            utf_16 = file.read(2) in (b"\xff\xfe", b"\xfe\xff")  # As PowerShell's `>` writes.
        with path.open(encoding="utf-16" if utf_16 else "utf-8-sig", errors="replace") as file:
            numbered = enumerate(iter(lambda: file.readline(_MAX_LINE), ""), start=1)
            yield from ((number, line) for number, line in numbered if not line.isspace())
    except OSError as error:
        raise InputError(f"{path}: cannot read these poses: {error.strerror}") from None


def _parsed(line: str) -> object | None:
    """Parsing is most of an export's work, and this parser takes less than half the time of Python's."""
    with suppress(ValueError):
        return from_json(line)
    try:
        return json.loads(line)  # It also takes the lone surrogates that a camera's name may have.
    except (ValueError, RecursionError):
        return None


def _loss(before: Pose | None, after: Pose | None) -> str:
    if before and after:
        first, last = before.frame + 1, after.frame - 1
        if first == last:
            return f"frame {first} is lost"
        return f"frames {first} to {last} are lost" if first < last else "no frame is lost"
    if before:
        return f"what followed frame {before.frame} is lost"
    return f"what came before frame {after.frame if after else 0} is lost"
