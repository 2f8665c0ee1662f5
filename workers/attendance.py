"""Counts who was there, for the closing summary. The counts travel in a worker's reports."""

from collections import Counter
from collections.abc import Mapping, Sequence

from ..protocol.messages import Person

LISTED_IDS = 12
"""The first so many are counted one by one, so that a report stays small in a long run."""
_REASON = "reason: "


def count(people: Sequence[Person], counts: Counter[str]) -> None:
    for person in people:
        counts["people"] += 1
        counts["valid people"] += person.valid
        if person.reason:
            counts[_REASON + person.reason] += 1
        counts["ids"] = max(counts["ids"], person.id + 1)  # They are given out in order.
        if person.id < LISTED_IDS:
            counts[f"id {person.id}"] += 1
            counts[f"valid id {person.id}"] += person.valid
    counts["most people"] = max(counts["most people"], len(people))


def usual_reason(counts: Mapping[str, int]) -> str | None:
    """Why people were most often not valid."""
    reasons = [kind for kind in counts if kind.startswith(_REASON)]
    return max(reasons, key=counts.__getitem__).removeprefix(_REASON) if reasons else None


def describe(counts: Mapping[str, int]) -> str:
    if not (ids := counts.get("ids", 0)):
        return "0 people"
    most, frames = counts["most people"], counts["frames"]
    each = [
        f"id {id_} in {present / frames:.0%} of frames, {counts[f'valid id {id_}'] / present:.1%} valid"
        for id_ in range(min(ids, LISTED_IDS))
        if (present := counts.get(f"id {id_}"))
    ]
    people = f"{'1 person' if most == 1 else f'up to {most} people'} at a time, {ids} {'id' if ids == 1 else 'ids'}"
    more = [f"and {ids - LISTED_IDS} more"] if ids > LISTED_IDS else []
    return "\n  ".join(
        [f"{people}, {counts['valid people'] / counts['people']:.1%} of their poses valid", *each, *more]
    )
