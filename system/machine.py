"""What this machine offers."""

import os
import platform
import re
import sys
from contextlib import suppress
from pathlib import Path

# There is a process for each camera already; thread pools in each would only fight for the cores.
ONE_THREAD: dict[str, str] = dict.fromkeys(("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "OPENCV_FOR_THREADS_NUM"), "1")


def keeping_pages(spare_bytes: int) -> dict[str, str]:
    """Otherwise glibc hands each large array back to the system, and takes a page fault for every 4 kB of the next."""
    return {"MALLOC_MMAP_THRESHOLD_": str(32 << 20), "MALLOC_TRIM_THRESHOLD_": str(spare_bytes)}


def cores() -> int:
    """Those that this process may use."""
    if sys.platform == "linux" and hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def is_intel_mac() -> bool:
    return sys.platform == "darwin" and platform.machine() == "x86_64"


def processor() -> str:
    with suppress(OSError):
        if match := re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text(errors="replace")):
            return match[1]
    return platform.processor() or platform.machine()


def processor_s(pid: int, main_thread: bool = False) -> float:
    """What a running process has used, with the system's time for it. Raises OSError if it is gone, or off Linux."""
    if sys.platform != "linux":
        raise OSError("only Linux tells")
    folder = Path(f"/proc/{pid}/task/{pid}" if main_thread else f"/proc/{pid}")
    user, system = (folder / "stat").read_bytes().rpartition(b")")[2].split()[11:13]
    return (int(user) + int(system)) / os.sysconf("SC_CLK_TCK")
