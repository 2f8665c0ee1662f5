"""`hullcap batch`: replays many takes on a Dask cluster. Takes and the output folder must be visible to its workers."""

import logging
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from ...capture.network.choice import wish_of
from ...capture.network.files import find_models, require_models
from ...capture.network.runtime import import_interpreter
from ...capture.takes import open_studio
from ...config.errors import BackendError, InputError
from ...protocol.errors import NoAnswer
from ...protocol.sockets import ANY_PORT
from ...system.machine import cores
from ..console import progress_bar, say
from . import batch_record
from .replay import replay
from .settings import Settings

_CORES_PER_TAKE = 3
_RETRIES = 2
_PASSED_ON = ("warning: ", "corrected ", "recognised ", "using the masks ", "the masks hold ")  # Of a replay's notes.


def run_batch(
    takes: Sequence[Path], folder: Path, settings: Settings, scheduler: str | None, workers: int | None
) -> bool:
    """Whether every take is finished."""
    takes, folder = list(dict.fromkeys(take.resolve() for take in takes)), folder.resolve()
    settings = replace(settings, network_by_default=_has_network(takes, settings.network, here=not scheduler))
    try:
        (folder / batch_record.FOLDER).mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"--out {folder}: cannot make this folder: {error.strerror}") from None
    outs = batch_record.outputs(takes, folder)
    due = [take for take in takes if not batch_record.is_finished(take, outs[take], settings)]
    failures: dict[Path, str] = {}
    if due:
        with _cluster(scheduler, min(len(due), workers or max(1, cores() // _CORES_PER_TAKE))) as client:
            failures = _run(client, {take: replace(settings, out=outs[take], publish=ANY_PORT) for take in due})
    say(f"{len(due) - len(failures)} done, {len(takes) - len(due)} already finished, {len(failures)} failed")
    for take, problem in failures.items():
        say(f"failed: {take}: {problem}")
    return not failures


def _has_network(takes: Sequence[Path], flag: bool | None, here: bool) -> bool:
    """This host's models settle it for every worker, so that no take's poses depend on which one it went to."""
    if flag is False or not any(_may_use_network(take, flag) for take in takes):
        return False
    if not (require_models() if flag and here else flag or find_models()):
        return False
    if here:
        import_interpreter()
    say("using the person network on colour takes; --no-network does without it")
    return True


def _may_use_network(take: Path, flag: bool | None) -> bool:
    with suppress(InputError):  # It is listed when its turn comes.
        return any(wish_of(feed, flag) is not False for feed in open_studio(take).feeds)
    return False


def _run(client: Any, plans: dict[Path, Settings]) -> dict[Path, str]:
    from distributed import KilledWorker, as_completed

    futures = {client.submit(process, *plan, pure=False, retries=_RETRIES): plan[0] for plan in plans.items()}
    failures = {}
    with progress_bar("takes", len(plans)) as show:
        for count, future in enumerate(as_completed(futures), 1):
            take, warnings = futures[future], []
            try:
                problem, warnings = future.result()
            except KilledWorker:
                problem = "every worker that tried it died"
            except Exception as error:  # Whatever befell this take, the others go on.
                problem = str(error) or type(error).__name__
            if problem:
                failures[take] = problem
            say(f"{count}/{len(plans)} {take.name}: {'failed' if problem else 'done'}")
            for warning in warnings:
                say(f"{take.name}: {warning}")
            show(count)
    return failures


def process(take: Path, settings: Settings) -> tuple[str | None, list[str]]:
    """Runs on a worker, and gives what went wrong and the warnings. Trying bad input again would not help."""
    assert settings.out
    told: list[str] = []
    try:
        with batch_record.making(take, settings.out, settings):
            replay(take, settings, tell=told.append)
    except (InputError, BackendError) as error:
        return str(error), []
    return None, [text for text in told if text.startswith(_PASSED_ON)]


@contextmanager
def _cluster(scheduler: str | None, workers: int) -> Iterator[Any]:
    try:
        from distributed import Client
    except ImportError:
        raise InputError("batch runs on Dask: pip install 'dask[distributed]'") from None
    local: dict[str, Any] = {
        "n_workers": workers,
        "threads_per_worker": 1,
        "host": "127.0.0.1",
        "dashboard_address": None,
        "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"},
        "silence_logs": logging.CRITICAL,
    }
    try:
        client = Client(scheduler, timeout=10) if scheduler else Client(**local)
    except (OSError, ValueError) as error:
        raise NoAnswer(
            f"no Dask scheduler answers at {scheduler}" if scheduler else f"Dask cannot start: {error}"
        ) from None
    with client:
        if not client.nthreads():
            say("waiting for the cluster to get a worker")
        yield client
