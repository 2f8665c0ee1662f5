"""This process: its priority, memory, limits and name. A system that lacks or refuses one of them loses only that."""

import os
import sys
from contextlib import suppress
from pathlib import Path
from typing import BinaryIO

LOWEST_PRIORITY = 19
_OPEN_FILES = 4096  # A camera takes about five in the volume worker, and macOS allows 256 unless asked.
_ARGUMENTS_FIELD = 45  # Of /proc/PID/stat, after the name: the address of the process's arguments.


def lower_priority(niceness: int, pid: int = 0) -> None:
    """Of that process, or else of this thread and those that it starts later. Windows has two steps, for processes."""
    with suppress(OSError, AttributeError):
        if sys.platform == "win32":
            from . import windows

            idle = niceness >= LOWEST_PRIORITY
            windows.set_priority(pid or os.getpid(), windows.IDLE_PRIORITY if idle else windows.BELOW_NORMAL_PRIORITY)
        else:
            os.setpriority(os.PRIO_PROCESS, pid, os.getpriority(os.PRIO_PROCESS, pid) + niceness)


def use_batch_scheduling() -> None:
    """A thread that a message wakes no longer interrupts another. Threads that are started later inherit this."""
    if sys.platform == "linux":
        with suppress(OSError, AttributeError):
            os.sched_setscheduler(0, os.SCHED_BATCH, os.sched_param(0))


def allow_many_files() -> None:
    """For this process and its children."""
    if sys.platform != "win32":
        with suppress(ImportError, ValueError, OSError):
            import resource

            allowed, most = resource.getrlimit(resource.RLIMIT_NOFILE)
            if 0 < allowed < _OPEN_FILES:
                wanted = _OPEN_FILES if most == resource.RLIM_INFINITY else min(_OPEN_FILES, most)
                resource.setrlimit(resource.RLIMIT_NOFILE, (wanted, most))


def peak_memory_mb() -> float:
    """The largest resident size so far, or 0 if the system does not tell."""
    with suppress(OSError, IndexError, ImportError):
        if sys.platform == "win32":
            from . import windows

            return windows.peak_memory_bytes() / 2**20
        if sys.platform == "linux":  # Its getrusage would count the parent's memory from before the exec.
            return int(Path("/proc/self/status").read_bytes().partition(b"VmHWM:")[2].split()[0]) / 2**10
        import resource

        return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20  # macOS counts bytes.
    return 0.0


def take_standard_input() -> BinaryIO:
    """For a thread to wait on, leaving an empty one in its place.

    On Windows, loading a library can hang for as long as any thread reads the standard input itself.
    """
    taken = os.dup(0)
    with Path(os.devnull).open("rb") as empty:
        os.dup2(empty.fileno(), 0)
    return os.fdopen(taken, "rb", closefd=False)  # It cannot be closed while that thread reads it.


def rename(name: str) -> None:
    """On Linux, `ps` then shows this as the last argument, if the one that it replaces is long enough."""
    with suppress(OSError, ValueError, IndexError):
        shown = Path("/proc/self/cmdline").read_bytes()
        program, *arguments, _, end = shown.split(b"\0")
        rest = b"\0".join([b"", *arguments, name.encode(errors="replace"), end])
        if len(program + rest) <= len(shown):
            with Path("/proc/self/mem").open("r+b", buffering=0) as memory:
                memory.seek(int(Path("/proc/self/stat").read_bytes().rpartition(b")")[2].split()[_ARGUMENTS_FIELD]))
                memory.write(program.ljust(len(shown) - len(rest)) + rest)
