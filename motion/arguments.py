"""Checks of what a program passes in. On the command line, the parser does this."""

import os
from collections.abc import Collection, Sequence
from numbers import Integral, Real
from pathlib import Path

from ..config.errors import InputError
from ..server.commands.options import BackendName, EstimatorName
from ..server.runs.settings import MAX_VOXEL_MM, MIN_VOXEL_MM, Settings

AnyPath = str | os.PathLike[str]


def path_of(given: object, what: str) -> Path:
    if not isinstance(given, str | os.PathLike) or "\0" in os.fsdecode(given):
        raise InputError(f"{what} must be a path, not {given!r:.60}")
    return Path(os.fsdecode(given))


def one_of(given: object, what: str, known: Collection[str]) -> str:
    if not isinstance(given, str) or given not in list(known):
        raise InputError(f"{what} must be one of {', '.join(known)}, not {given!r:.60}")
    return str(given)


def number_in(given: object, what: str, low: float, high: float) -> float:
    if not isinstance(given, Real) or isinstance(given, bool) or not low <= float(given) <= high:
        raise InputError(f"{what} must be a number from {low:g} to {high:g}, not {given!r:.60}")
    return float(given)


def switch(given: object, what: str) -> bool | None:
    """Text is refused, since "false" would count as true."""
    if given not in (None, False, True):
        raise InputError(f"{what} must be True or False, not {given!r:.60}")
    return None if given is None else bool(given)


def settings_of(
    refine: bool,
    estimator: str,
    model: AnyPath | None,
    network: bool | None,
    correct: bool | None,
    voxel_mm: float,
    backend: str,
    gpus: Sequence[int],
) -> Settings:
    if not isinstance(gpus, Sequence) or len(gpus) > 2 or not all(isinstance(n, Integral) and n >= 0 for n in gpus):
        raise InputError(f"gpus must list one GPU's number, or two as in (0, 1), not {gpus!r:.60}")
    return Settings(
        refine=bool(switch(refine, "refine")),
        estimator=one_of(estimator, "estimator", list(EstimatorName)),
        model=None if model is None else path_of(model, "model"),
        network=switch(network, "network"),
        correct=switch(correct, "correct"),
        voxel_mm=number_in(voxel_mm, "voxel_mm", MIN_VOXEL_MM, MAX_VOXEL_MM),
        backend=one_of(backend, "backend", list(BackendName)),
        gpus=tuple(map(int, gpus)),
    )
