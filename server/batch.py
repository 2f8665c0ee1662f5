"""`hullcap batch`: replays many takes on a Dask cluster. Takes and the output folder must be visible to its workers."""

import glob
import json
import logging
import os
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from ..config.errors import BackendError, InputError
from ..config.machine import cores
from ..protocol.sockets import ANY_PORT
from .console import progress_bar, say
from .endings import NoAnswer
from .replay import replay
from .settings import Settings

LEDGER = ".hullcap-batch"
"""In the output folder: for each pose file, which take and settings made it."""
_CORES_PER_TAKE = 3
_RETRIES = 2


def run_batch(
    takes: Sequence[Path], folder: Path, settings: Settings, scheduler: str | None, workers: int | None
) -> bool:
    """Whether every take is finished."""
    takes, folder = list(dict.fromkeys(take.resolve() for take in takes)), folder.resolve()
    try:
        (folder / LEDGER).mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"--out {folder}: cannot make this folder: {error.strerror}") from None
    outs = _outputs(takes, folder)
    due = [take for take in takes if not _is_finished(take, outs[take], settings)]
    failures: dict[Path, str] = {}
    if due:
        with _cluster(scheduler, min(len(due), workers or max(1, cores() // _CORES_PER_TAKE))) as client:
            failures = _run(client, {take: replace(settings, out=outs[take], publish=ANY_PORT) for take in due})
    say(f"{len(due) - len(failures)} done, {len(takes) - len(due)} already finished, {len(failures)} failed")
    for take, problem in failures.items():
        say(f"failed: {take}: {problem}")
    return not failures


def _run(client: Any, plans: dict[Path, Settings]) -> dict[Path, str]:
    from distributed import KilledWorker, as_completed

    futures = {client.submit(process, *plan, pure=False, retries=_RETRIES): plan[0] for plan in plans.items()}
    failures = {}
    with progress_bar("takes", len(plans)) as show:
        for count, future in enumerate(as_completed(futures), 1):
            take = futures[future]
            try:
                problem = future.result()
            except KilledWorker:
                problem = "every worker that tried it died"
            except Exception as error:  # Whatever befell this take, the others go on.
                problem = str(error) or type(error).__name__
            if problem:
                failures[take] = problem
            say(f"{count}/{len(plans)} {take.name}: {'failed' if problem else 'done'}")
            show(count)
    return failures


def process(take: Path, settings: Settings) -> str | None:
    """Runs on a worker. Bad input is returned rather than raised, since trying again would not help."""
    assert settings.out
    note = _note_of(settings.out)
    try:
        if _read(note).get("finished") is False:  # What a dead worker left of this take.
            for partial in settings.out.parent.glob(f"{glob.escape(settings.out.stem)}.partial*.jsonl"):
                if not _note_of(partial).exists():
                    partial.unlink()
        _write(note, _origin(take, settings) | {"finished": False})
        replay(take, settings, tell=lambda text: None)
        _write(note, _origin(take, settings) | {"finished": True})
    except (InputError, BackendError) as error:
        return str(error)
    return None


def _outputs(takes: Sequence[Path], folder: Path) -> dict[Path, Path]:
    """Each take keeps the file that it had. A new one is named after it, and after its parents if that is taken."""
    owners = {note.stem: _read(note).get("take") for note in (folder / LEDGER).glob("*.json")}
    names = {Path(take): name for name, take in owners.items() if isinstance(take, str)}
    parts = {take: _name_parts(take) for take in takes if take not in names}
    used = {name.casefold() for name in owners} | {file.stem.casefold() for file in folder.glob("*.jsonl")}
    wanted = Counter(words[-1].casefold() for words in parts.values())
    for take, words in parts.items():
        least = 1 + (wanted[words[-1].casefold()] > 1)
        choices = ["-".join(words[-count:]) for count in range(least, least + 2)]
        choices += [f"{words[-1]}-{number}" for number in range(2, len(used) + 3)]
        names[take] = next(name for name in choices if name.casefold() not in used)
        used.add(names[take].casefold())
    return {take: folder / f"{names[take]}.jsonl" for take in takes}


def _name_parts(take: Path) -> list[str]:
    named = take.parent if take.name == "studio.yaml" else take if take.is_dir() else take.with_suffix("")
    return list(named.parts[1:]) or ["take"]


def _origin(take: Path, settings: Settings) -> dict[str, Any]:
    model = settings.model and str(settings.model)
    return {
        "version": 1,
        "take": str(take),
        "estimator": settings.estimator,
        "voxel_mm": settings.voxel_mm,
        "model": model,
    }


def _is_finished(take: Path, out: Path, settings: Settings) -> bool:
    return out.is_file() and _read(_note_of(out)) == _origin(take, settings) | {"finished": True}


def _note_of(out: Path) -> Path:
    return out.parent / LEDGER / f"{out.stem}.json"


def _read(note: Path) -> dict[str, Any]:
    with suppress(OSError, ValueError):
        if isinstance(found := json.loads(note.read_bytes()), dict):
            return found
    return {}


def _write(note: Path, content: dict[str, Any]) -> None:
    draft = note.with_name(f"{note.name}.{os.getpid()}")
    try:
        draft.write_text(json.dumps(content))
        draft.replace(note)
    except OSError as error:
        raise InputError(f"{note}: a worker cannot write there: {error.strerror}") from None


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
