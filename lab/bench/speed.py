"""Runs `hullcap bench` on the takes that have speed targets, and exits with 1 if one is missed."""

import json
import subprocess
import sys
from collections.abc import Sequence
from dataclasses import fields, replace
from typing import NamedTuple

from .accuracy.material import is_missing, parser_for
from .accuracy.takes import Folders, Refilmed, StepFailed
from .accuracy.targets import TAKES
from .rows import Row
from .stolen import StolenTime
from .table import print_table


class Run(NamedTuple):
    take: str | None
    """None for a part that simulates its own."""
    parts: tuple[str, ...]
    against: str | None = None


_SOAK_S = 40  # Enough frames for a 99th percentile, even in slow motion.
_TAKES = TAKES | {"studio-720p": Refilmed("studio", size=(1280, 720))}
RUNS = (
    Run("studio", ("network", "decoding")),
    Run("lounge", ("network",)),
    Run("beam-colour", ("network",)),
    Run("coat", ("against",), against="whirl"),
    Run("walkers", ("against", "crowd"), against="box-four"),
    Run("whirl", ("clutter",)),
    Run("ballet-hd", ("stages", "server")),
    Run(None, ("cameras",)),
    Run("studio-720p", ("kept",)),
)


def main(arguments: Sequence[str] | None = None) -> int:
    parser = parser_for(__spec__.name, __doc__, "run only these takes or parts: coat, network")
    options = parser.parse_args(arguments)
    known = dict.fromkeys(name for run in RUNS for name in (run.take, *run.parts) if name)
    if unknown := set(options.names) - known.keys():
        parser.error(f"no take or part is named {', '.join(sorted(unknown))}; there are {', '.join(known)}")
    if is_missing(options.shared):
        print(f"skipped: the speed targets need their material in {options.shared}", file=sys.stderr)
        return 0
    folders, stolen = Folders(options.shared.resolve(), options.cache.resolve()), StolenTime()
    rows: list[Row] = []
    failures: list[str] = []
    for run in RUNS:
        whole = not options.names or run.take in options.names
        if parts := tuple(part for part in run.parts if whole or part in options.names):
            print(f"{run.take or 'simulated'}:", file=sys.stderr)
            for part in parts:
                try:
                    rows += _measure(run, part, folders)
                except StepFailed as error:
                    failures.append(f"failed: {part} on {run.take or 'simulated masks'}: {error}")
    print_table(rows, stolen.share())
    for failure in failures:
        print(failure, file=sys.stderr)
    return int(bool(failures) or any(row.met is False for row in rows))


def _measure(run: Run, part: str, folders: Folders) -> list[Row]:
    """Its rows, each with the take's name. A take that is not in the cache is rendered first."""
    command = [sys.executable, "-P", "-m", "hullcap.server", "bench", "--json", "--only", part]
    command += ["--soak", str(_SOAK_S)]
    if run.take:
        command.append(str(_TAKES[run.take].prepare(run.take, folders).path))
    if run.against:
        command += ["--against", str(_TAKES[run.against].prepare(run.against, folders).path)]
    result = subprocess.run(command, stdout=subprocess.PIPE, text=True)
    if result.returncode:
        raise StepFailed(f"exit code {result.returncode}")
    if not (listed := json.loads(result.stdout)["rows"]):
        raise StepFailed("it was left out")
    rows = [Row(**{field.name: row[field.name] for field in fields(Row)}) for row in listed]
    return [replace(row, name=f"{run.take}: {row.name}") if run.take and row.name[0] != " " else row for row in rows]


if __name__ == "__main__":
    sys.exit(main())
