"""The ways in which a run ends early, other than by bad input."""


class WorkerCrashed(Exception):
    """A worker died."""


class FramesLost(Exception):
    """A live studio could not write all of a file."""


class Interrupted(BaseException):
    """A signal asked us to stop."""

    def __init__(self, number: int) -> None:
        self.exit_code = 128 + number
