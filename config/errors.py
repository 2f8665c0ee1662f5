"""The errors that end a run with a message instead of a traceback."""


class InputError(Exception):
    """Something that the user gave us cannot be used. The message names the thing and the cause."""


class BackendError(Exception):
    """A GPU has failed. Its back end can only be closed, and the worker started afresh."""


class PoorCalibration(Exception):
    """The input could be used, but the rig that came of it cannot. The message says what to film instead."""
