"""Starting other Python processes, and saying how they ended."""

import os
import signal
import subprocess
import sys
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

_WINDOWS_FAULTS = 0xC0000000  # From here on an exit code is an NTSTATUS, which is looked up in hexadecimal.


def start_python(
    module: str, arguments: Sequence[str | bytes | Path], variables: Mapping[str, str], **streams: Any
) -> "subprocess.Popen[Any]":
    """Runs a module in a fresh interpreter that Ctrl-C does not reach. It writes its streams in UTF-8."""
    python, variables = sys.executable, {**os.environ, **variables, "PYTHONIOENCODING": "utf-8:backslashreplace"}
    if sys.platform == "win32":
        # A hidden console of its own: ours may be closed, and a program without one would see windows pop up.
        streams = {"stdout": subprocess.DEVNULL, **streams, "creationflags": subprocess.CREATE_NO_WINDOW}
        if sys.prefix != sys.base_prefix:  # A venv's python.exe only launches the real one, which we must hold.
            python, variables["__PYVENV_LAUNCHER__"] = getattr(sys, "_base_executable", python), python
    elif hasattr(os, "setpgid"):
        streams["process_group"] = 0
    return subprocess.Popen([python, "-P", "-m", module, *arguments], env=variables, **streams)


def describe_exit(code: int) -> str:
    if code < 0:
        return f"was killed by {signal.strsignal(-code)} (signal {-code})"
    return f"crashed with status 0x{code:X}" if code >= _WINDOWS_FAULTS else f"exited with {code}"


def kill(pid: int) -> None:
    """At once. On Windows every signal does that."""
    os.kill(pid, getattr(signal, "SIGKILL", signal.SIGTERM))


def wait_for_usage(child: "subprocess.Popen[Any]") -> tuple[int, float, float] | None:
    """Its exit code, its processor seconds and its peak memory in MB. None where the system does not tell."""
    if sys.platform == "win32":
        return None
    _, status, usage = os.wait4(child.pid, 0)
    peak_mb = usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
    return os.waitstatus_to_exitcode(status), usage.ru_utime + usage.ru_stime, peak_mb
