"""A supervised worker. Its job comes on standard input, and the end of that input is its stop."""

import os
import pickle
import sys
import threading
import time
from collections.abc import Callable
from typing import BinaryIO

from ..config.errors import BackendError, InputError
from ..protocol import EndpointError
from .jobs import Job
from .life import Life, Stopped
from .yielding import take_turns

GRACE_S = 2.0


def work(run: Callable[[Job, Life], None]) -> int:
    """Returns the exit code."""
    pipe = os.fdopen(0, "rb", closefd=False)  # Not sys.stdin, which cannot be closed while a thread reads it.
    try:
        job, scratch = pickle.load(pipe)  # From our own parent, through a private pipe.
    except (EOFError, pickle.UnpicklingError):
        return 1
    if not job.wiring.live:
        take_turns()
    life = Life(job.name, job.wiring, supervised=True)
    threading.Thread(target=_watch_supervisor, args=[pipe, life, scratch], daemon=True).start()
    try:
        run(job, life)
    except Stopped:
        life.end("stopped")
    except (InputError, EndpointError) as error:
        life.end("failed", str(error))
        return 2
    except BackendError as error:
        print(error, file=sys.stderr)
        life.end("stopped")
        return 1
    else:
        life.end("finished")
    return 0


def _watch_supervisor(pipe: BinaryIO, life: Life, scratch: str) -> None:
    """The supervisor writes a byte to stop us. If the pipe closes without one, it was killed."""
    if not pipe.read(1):
        import shutil

        shutil.rmtree(scratch, ignore_errors=True)
    life.stop.set()
    time.sleep(GRACE_S)
    os._exit(1)
