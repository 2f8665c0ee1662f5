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
from ..system.clocks import sharpen_waits
from ..system.process import allow_many_files, take_standard_input, use_batch_scheduling
from .context import Stopped, WorkerContext
from .jobs import RUN, Job

GRACE_S = 2.0


def work(run: Callable[[Job, WorkerContext], None]) -> int:
    """Returns the exit code."""
    pipe = take_standard_input()
    try:
        job, scratch, run_id = pickle.load(pipe)  # From our own parent, through a private pipe.
    except (EOFError, pickle.UnpicklingError):
        return 1
    allow_many_files()
    sharpen_waits()
    if not job.wiring.live:
        use_batch_scheduling()
    context = WorkerContext(job.name, job.wiring, supervised=True)
    context.gauges[RUN] = run_id
    threading.Thread(target=_watch_supervisor, args=[pipe, context, scratch], daemon=True).start()
    try:
        run(job, context)
    except Stopped:
        context.end("stopped")
    except (InputError, EndpointError) as error:
        context.end("failed", str(error))
        return 2
    except BackendError as error:
        print(error, file=sys.stderr)
        context.end("stopped")
        return 1
    else:
        context.end("finished")
    return 0


def _watch_supervisor(pipe: BinaryIO, context: WorkerContext, scratch: str) -> None:
    """The supervisor writes a byte to stop us. If the pipe closes without one, it was killed."""
    if not pipe.read(1):
        import shutil

        shutil.rmtree(scratch, ignore_errors=True)
    context.stop.set()
    time.sleep(GRACE_S)
    os._exit(1)
