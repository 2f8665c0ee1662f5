"""How a replay's workers share the cores. They are hints, and a system that refuses them loses only speed."""

import os
from contextlib import suppress

CAMERA_NICENESS, VOLUME_NICENESS = 10, 3


def take_turns() -> None:
    """A thread that a message wakes no longer interrupts another. Threads that are started later inherit this."""
    with suppress(OSError, AttributeError):
        os.sched_setscheduler(0, os.SCHED_BATCH, os.sched_param(0))


def give_way(niceness: int) -> None:
    """Working ahead must not starve the later stages."""
    with suppress(OSError):
        os.nice(niceness)
