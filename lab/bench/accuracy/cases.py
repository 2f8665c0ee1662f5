"""Cases, their results, and the targets that those meet or miss."""

import re
import shlex
from collections.abc import Mapping, Sequence
from math import nan
from pathlib import Path
from typing import NamedTuple, Self

NETWORK, REFINE = "--network", "--refine"
PLAIN = "plain"
"""In place of a baseline's take: the same case without --refine."""
KEYPOINTS_ALONE = "keypoints"
"""In place of an estimator: the baseline of lab/bench/keypoints.py."""


class Case(NamedTuple):
    estimator: str
    take: str
    options: tuple[str, ...] = ()
    """For `hullcap replay`."""

    @classmethod
    def named(cls, name: str) -> Self:
        estimator, take, *options = shlex.split(name)
        return cls(estimator, take, tuple(options))

    @property
    def words(self) -> tuple[str, ...]:
        return (self.estimator, self.take, *self.options)

    @property
    def plain(self) -> Self:
        return self._replace(options=tuple(word for word in self.options if word != REFINE))

    @property
    def needs_models(self) -> bool:
        return NETWORK in self.options or self.estimator == KEYPOINTS_ALONE

    def __str__(self) -> str:
        return shlex.join(self.words)


class Result(NamedTuple):
    figures: dict[str, float]
    poses: Path
    reference: Path | int


Results = Mapping[Case, Result]


class KnownMiss(NamedTuple):
    """A target that is printed as missed, and fails the run only if its figure gets worse still."""

    case: str
    target: str
    worst: float
    """The ceiling, or for a target that is a least value, the floor."""
    cause: str


class Target(NamedTuple):
    case: Case
    text: str
    figure: str
    at_least: bool
    number: float
    baseline: Case | None
    """If there is one, `number` is a share of its figure."""
    known_miss: KnownMiss | None = None

    @classmethod
    def parse(cls, case: Case, text: str) -> Self:
        match = re.fullmatch(r"(\w+)([<>])=([\d.]+)(?:\*(\S+))?", text)
        if not match:
            raise ValueError(f"{case}: `{text}` is not a target")
        figure, relation, number, take = match.groups()
        baseline = case.plain if take == PLAIN else case._replace(take=take) if take else None
        return cls(case, text, figure, relation == ">", float(number), baseline)

    def measured(self, results: Results) -> float:
        return _figure(results, self.case, self.figure)

    def limit(self, results: Results) -> float:
        return self.number * (_figure(results, self.baseline, self.figure) if self.baseline else 1)

    def is_met(self, results: Results) -> bool:
        """A figure that is missing meets nothing."""
        return self._is_within(self.limit(results), results)

    def is_excused(self, results: Results) -> bool:
        return self.known_miss is not None and self._is_within(self.known_miss.worst, results)

    def _is_within(self, limit: float, results: Results) -> bool:
        measured = self.measured(results)
        return measured >= limit if self.at_least else measured <= limit


def parse_targets(targets: Mapping[str, str], known_misses: Sequence[KnownMiss] = ()) -> list[Target]:
    known = {(miss.case, miss.target): miss for miss in known_misses}
    return [
        Target.parse(Case.named(name), text)._replace(known_miss=known.get((name, text)))
        for name, texts in targets.items()
        for text in texts.split()
    ]


def _figure(results: Results, case: Case, name: str) -> float:
    return results[case].figures.get(name, nan) if case in results else nan
