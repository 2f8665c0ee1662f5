"""Stands in for two calls that Wine 8 lacks: CopyFile2, which shutil does without, and sending Ctrl-Break."""

import _winapi
import os
import signal
import sys
import threading
import time
from pathlib import Path

POLL_S = 0.1
real_kill = os.kill


def flag_of(pid):
    return Path(sys.prefix, f"break-{pid}")


def kill(pid, number):
    if number != signal.CTRL_BREAK_EVENT:
        return real_kill(pid, number)
    import psutil

    for process in psutil.Process(pid).children(recursive=True):  # Past the launchers.
        flag_of(process.pid).touch()


def watch(flag):
    while not flag.exists():
        time.sleep(POLL_S)
    signal.raise_signal(signal.SIGBREAK)


del _winapi.CopyFile2
os.kill = kill
if any(word.endswith("hullcap.exe") for word in sys.orig_argv):
    flag_of(os.getpid()).unlink(missing_ok=True)
    threading.Thread(target=watch, args=[flag_of(os.getpid())], daemon=True).start()
