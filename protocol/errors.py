"""The errors that a client may meet."""


class EndpointError(Exception):
    """An endpoint is misspelt, taken or not allowed, or its keys cannot be used. The message names it."""


class NoAnswer(Exception):
    """Nothing answered at an endpoint."""
