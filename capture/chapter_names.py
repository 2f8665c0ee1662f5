"""What a video's name says about the recording that it is a chapter of."""

import re
from dataclasses import dataclass
from enum import Enum, auto
from pathlib import Path


class Naming(Enum):
    CHAPTERS = auto()
    """The number counts one recording's chapters."""
    COUNTER = auto()
    """It is a camera's count of its files, which rises for a new chapter and for a new recording alike."""
    NUMBERED = auto()
    """It may count anything, even cameras."""


@dataclass(frozen=True)
class Chapter:
    path: Path
    series: tuple[str, ...]
    """The same for all the chapters of a recording."""
    number: int
    naming: Naming


_PATTERNS = [
    (r"((?:.*[-_ .])?G[HXS])(?P<number>\d\d)(\d{4}(?:\D.*)?)", Naming.CHAPTERS),  # GoPro, from HERO6.
    (r"((?:.*[-_ .])?G)(?:OPR|P(?P<number>\d\d))(\d{4}(?:\D.*)?)", Naming.CHAPTERS),  # Up to HERO5.
    (r"((?:.*[-_ .])?G[HX][A-Z]{2})(?P<number>\d{4})(\D.*)?", Naming.CHAPTERS),  # GoPro's looping.
    (r"(.*DJI_\d{4}_)(?P<number>\d{3})(\D.*)?", Naming.CHAPTERS),
    (r"((?:.*[^a-z])?(?:part|pt|chapter|chap|segment|seg|chunk)[-_ .]?)(?P<number>\d+)(\D*)", Naming.CHAPTERS),
    (r"(.*DJI_)(?:\d{14}_)?(?P<number>\d{4})(\D.*)?", Naming.COUNTER),
    (r"(?P<number>\d{5})", Naming.COUNTER),  # AVCHD.
    (r"(.*\D|)(?P<number>\d{1,6})(\D*)", Naming.NUMBERED),
]
_NOT_CHAPTERS = re.compile(r"(?i)(^|[^a-z])(take|trial|session|shot|scene|run|rep|cam|camera|view)[-_ .]?$")


def chapter_of(path: Path) -> Chapter:
    """A file whose name makes it no chapter is a series of its own."""
    for pattern, naming in _PATTERNS:
        if found := re.fullmatch(pattern, path.stem, re.IGNORECASE):
            if naming is Naming.NUMBERED and _counts_recordings(found):
                break
            words = [
                found[group] or "" for group in range(1, found.re.groups + 1) if group != found.re.groupindex["number"]
            ]
            series = (str(path.parent), pattern, *map(str.lower, words), path.suffix.lower())
            return Chapter(path, series, int(found["number"] or 0), naming)
    return Chapter(path, (str(path),), 0, Naming.NUMBERED)


def _counts_recordings(found: re.Match[str]) -> bool:
    """As in `take2` and `cam_02`. Segmenters write `take_002`."""
    return len(found["number"]) < 3 and bool(_NOT_CHAPTERS.search(found[1]))
