"""Finds the loop that runs a job, importing only what its kind of worker needs."""

import importlib
from collections.abc import Callable

from .context import WorkerContext
from .jobs import Job


def loop_of(name: str) -> Callable[[Job, WorkerContext], None]:
    """`name` is a job's: `volume`, `pose`, `camera NAME`, or else `spare`."""
    return importlib.import_module(f".{name.partition(' ')[0]}", __package__).run
