"""A supervised worker's process. Its job comes on standard input, and the end of that input is its stop."""

import os
import pickle
import shutil
import sys
import threading
import time
from typing import BinaryIO

from ..config.errors import BackendError, InputError
from ..protocol import EndpointError
from .life import Life, Stopped
from .start import run_job

GRACE_S = 2.0


def main() -> int:
    pipe = os.fdopen(0, "rb", closefd=False)  # Not sys.stdin, which cannot be closed while a thread reads it.
    try:
        job, scratch = pickle.load(pipe)  # From our own parent, through a private pipe.
    except (EOFError, pickle.UnpicklingError):
        return 1
    life = Life(job.name, job.wiring, supervised=True)
    threading.Thread(target=_watch_supervisor, args=[pipe, life, scratch], daemon=True).start()
    try:
        run_job(job, life)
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
        shutil.rmtree(scratch, ignore_errors=True)
    life.stop.set()
    time.sleep(GRACE_S)
    os._exit(1)


if __name__ == "__main__":
    sys.exit(main())
