"""Replays a take through the workers, to a motion."""

import signal
import tempfile
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

from ..server.errors import Interrupted, WorkerCrashed
from ..server.runs.planning import private_wiring
from ..server.runs.replay import ReplayRun, opened, summary
from ..server.runs.settings import VOXEL_MM, Settings
from ..system.clocks import monotonic
from ..system.files import scratch_folder
from .arguments import AnyPath, path_of, settings_of
from .loading import stored
from .motion import Motion
from .notes import LOGGER, NoteLog

_KILLED_BY = 128  # An exit code is this plus the signal's number.


def process(
    take: AnyPath,
    *,
    refine: bool = False,
    estimator: str = "fused",
    model: AnyPath | None = None,
    network: bool | None = None,
    correct: bool | None = None,
    voxel_mm: float = VOXEL_MM,
    backend: str = "auto",
    gpus: Sequence[int] = (),
) -> Motion:
    """The motion that `hullcap replay` finds in a take, with that command's options.

    Raises InputError for a take or an option that cannot be used, and RuntimeError if a worker dies.
    However it ends, no worker is left.
    """
    path, log = path_of(take, "the take"), NoteLog()
    settings = settings_of(refine, estimator, model, network, correct, voxel_mm, backend, gpus)
    try:
        with tempfile.TemporaryDirectory(prefix="hullcap-") as folder:
            out = Path(folder) / "poses.jsonl"
            out.touch()
            _replay(path, replace(settings, out=out), log.tell)
            store = stored(out, log.tell)
            return Motion(store, log.notes, take=path)
    except WorkerCrashed as error:
        raise RuntimeError(str(error)) from None
    except Interrupted as error:
        held_back = error.exit_code - _KILLED_BY
    signal.raise_signal(held_back)  # Now that all is cleared up, the program's own handler has its turn.
    raise KeyboardInterrupt


def _replay(path: Path, settings: Settings, tell: Callable[[str], None]) -> None:
    """The command's jobs, without its terminal, its port or its viewer."""
    began, take = monotonic(), opened(path, settings, tell)
    with scratch_folder() as scratch:
        wiring = private_wiring(replace(settings, publish=f"ipc://{scratch}/published"), scratch)
        run = ReplayRun(take, settings, wiring, scratch, tell)
        reports = run.run()
    LOGGER.info("%s", summary(reports, monotonic() - began))
    run.advise(reports)
