"""The ways in which a run ends early, other than by bad input."""

import time
from contextlib import suppress

from ..system.terminal import SIGNAL_WAIT_S


class WorkerCrashed(Exception):
    """A worker died."""


class FramesLost(Exception):
    """A live studio could not write all of a file."""


class Interrupted(BaseException):
    """A signal asked us to stop."""

    def __init__(self, number: int) -> None:
        self.exit_code = 128 + number


def wait_until_interrupted() -> None:
    with suppress(Interrupted):
        while True:  # A signal that reaches another thread is handled only when this one wakes.
            time.sleep(SIGNAL_WAIT_S)
