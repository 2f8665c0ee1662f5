"""How a replay's workers share the cores. They are hints, and a system that refuses them loses only speed."""

import os
from contextlib import suppress

CAMERA_NICENESS, VOLUME_NICENESS = 10, 3


def use_batch_scheduling() -> None:
    """A thread that a message wakes no longer interrupts another. Threads that are started later inherit this."""
    with suppress(OSError, AttributeError):
        os.sched_setscheduler(0, os.SCHED_BATCH, os.sched_param(0))


def lower_priority(niceness: int) -> None:
    """Working ahead must not starve the later stages."""
    with suppress(OSError):
        os.nice(niceness)
