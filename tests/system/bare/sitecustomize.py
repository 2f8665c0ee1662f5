"""On PYTHONPATH, this takes from Python on Linux what Python on Windows lacks, and adds Windows' rules for files."""

import errno
import fcntl
import os
import signal
import socket
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import zmq

TICK_S = 1 / 64
SHARING_VIOLATION = 32


def before(owner, name, check):
    real = getattr(owner, name)

    def checked(*arguments, **options):
        check(*arguments, **options)
        return real(*arguments, **options)

    setattr(owner, name, checked)


def refuse_ipc(_, endpoint):
    if endpoint.startswith("ipc://"):
        raise zmq.ZMQError(zmq.EPROTONOSUPPORT)


def refuse_groups(*_, **options):
    if {"process_group", "start_new_session", "preexec_fn", "pass_fds"} & options.keys():
        raise ValueError("not supported on Windows platforms")


def refuse_if_open(*paths, dir_fd=None, **_):
    folder = Path(f"/proc/self/fd/{dir_fd}" if dir_fd else ".")
    wanted = {(folder / path).resolve() for path in paths}
    for process in Path("/proc").glob("[0-9]*"):
        with suppress(OSError):
            if not wanted.intersection(link.readlink() for link in (process / "fd").iterdir()):
                continue
            break
    else:
        return
    error = PermissionError(errno.EACCES, "The file is being used by another process")
    error.winerror = SHARING_VIOLATION
    raise error


def refuse_read_only(descriptor):
    if fcntl.fcntl(descriptor, fcntl.F_GETFL) & os.O_ACCMODE == os.O_RDONLY:
        raise OSError(errno.EBADF, "Bad file descriptor")


def refuse_linux_paths(event, arguments):
    if event in ("open", "os.mkdir") and str(arguments[0]).startswith(("/proc/", "/sys/", "/tmp/hullcap-")):
        raise FileNotFoundError(errno.ENOENT, "No such file or directory")


def tcp_pair():
    with socket.create_server(("127.0.0.1", 0)) as server:
        caller = socket.create_connection(server.getsockname())
        return server.accept()[0], caller


def ticking(clock):
    return lambda: clock() // TICK_S * TICK_S


zmq.has, socket.socketpair = lambda feature, has=zmq.has: feature != "ipc" and has(feature), tcp_pair
before(zmq.Socket, "bind", refuse_ipc)
before(zmq.Socket, "connect", refuse_ipc)
before(subprocess.Popen, "__init__", refuse_groups)
before(os, "fsync", refuse_read_only)
for name in ("replace", "rename", "unlink"):
    before(os, name, refuse_if_open)
sys.addaudithook(refuse_linux_paths)
del socket.AF_UNIX, signal.SIGHUP, os.nice, os.setpriority, os.getpriority, os.setpgid, os.killpg, os.setsid, os.wait4
del os.sched_getaffinity, os.sched_setscheduler, os.getuid, os.geteuid, os.mkfifo, os.fchmod
sys.modules.update(resource=None, fcntl=None, termios=None)
for name in ("monotonic", "thread_time", "process_time"):
    setattr(time, name, ticking(getattr(time, name)))
