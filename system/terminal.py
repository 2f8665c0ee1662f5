"""The user's terminal: the signals by which it stops a command, and how its shell wants a path."""

import re
import shlex
import signal
import sys

STOP_SIGNALS = tuple(getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGBREAK") if hasattr(signal, name))
"""Ctrl-C, `kill`, and Windows' Ctrl-Break."""
SIGNAL_WAIT_S = 0.25
"""The longest that a main thread may block. On Windows a signal ends hardly any wait, and is handled only after it."""


def hang_up_signals() -> tuple[int, ...]:
    """That of a closed terminal, unless the system has none, or it is ignored, as under nohup."""
    number = getattr(signal, "SIGHUP", None)
    return (number,) if number and signal.getsignal(number) != signal.SIG_IGN else ()


def quoted(word: object) -> str:
    """As an argument in a command that the user is to copy."""
    if sys.platform != "win32":
        return shlex.quote(str(word))
    if re.fullmatch(r"[\w.:/\\=+-]+", text := str(word)):
        return text
    # Both cmd and PowerShell take double quotes, unless one of them would expand something between them.
    return "'" + re.sub("(['‘’‚‛])", r"\1\1", text) + "'" if re.search('[$`%"“”„]', text) else f'"{text}"'
