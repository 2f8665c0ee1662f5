"""The one error that stands for bad input."""


class InputError(Exception):
    """Something that the user gave us cannot be used. The message names the thing and the cause."""
