"""Finds the loop that runs a job, importing only what its kind of worker needs."""

import importlib
from collections.abc import Callable

from .jobs import Job
from .life import Life


def loop_of(name: str) -> Callable[[Job, Life], None]:
    """`name` is a job's: `volume`, `pose`, or `camera NAME`."""
    return importlib.import_module(f".{name.partition(' ')[0]}", __package__).run
