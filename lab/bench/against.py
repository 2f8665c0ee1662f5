"""What a person costs in one take, beside what one costs in a plainer take. Both are replayed from recordings."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path

from .costs import COMPANY, cost_ms, in_turns, people_found
from .rows import LeftOut, Row
from .subject import Subject

_TARGET_ALONE, _TARGET_IN_COMPANY = 1.5, 3


def rows(subject: Subject) -> Iterator[Row]:
    if not subject.against:
        raise LeftOut("it needs --against")
    people: dict[Path, float] = {}

    def person_ms(take: Path) -> float:
        reports = subject.replay(subject.recording_of(take), voxel_mm=subject.voxel_mm)
        people[take] = people_found(reports)
        if not people[take]:
            raise LeftOut(f"nobody is found in {take}")
        return cost_ms(reports) / people[take]

    ours_ms, other_ms = in_turns(partial(person_ms, subject.take), partial(person_ms, subject.against))
    found = people[subject.take]
    target = _TARGET_IN_COMPANY if found >= COMPANY else _TARGET_ALONE
    name = f"a person, from a recording ({found:.1f} found)"
    yield Row(name, ours_ms, subject.against.name, other_ms, target, at_most=True)
