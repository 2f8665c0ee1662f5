"""Prints the accuracy tables of docs/figures.md, and exits with 1 if a target is missed, unless that miss is known."""

import io
import os
import sys
from collections.abc import Sequence
from fnmatch import filter as matching
from pathlib import Path

from ....capture.network.files import FILES, FOLDER_VARIABLE, fault_of
from . import tables
from .cases import Case, Results, Target, parse_targets
from .material import is_missing, parser_for
from .running import Runner
from .takes import Folders
from .targets import KNOWN_MISSES, TAKES, TARGETS


def main(arguments: Sequence[str] | None = None) -> int:
    parser = parser_for(__package__, __doc__, "run only the cases with these words: whirl, 'fused crane', '*-four'")
    parser.add_argument("--list", action="store_true", help="print the cases, and run none")
    options = parser.parse_args(arguments)

    targets = parse_targets(TARGETS, KNOWN_MISSES)
    cases = list(dict.fromkeys([*tables.cases(), *(target.case for target in targets)]))
    for name in options.names:
        if not any(_answers_to(case, name) for case in cases):
            parser.error(f"no case is named `{name}`; --list shows them")
    if options.names:
        cases = [case for case in cases if any(_answers_to(case, name) for name in options.names)]
        targets = [target for target in targets if target.case in cases]
    cases = list(dict.fromkeys([*cases, *(target.baseline for target in targets if target.baseline)]))
    if unknown := {case.take for case in cases} - TAKES.keys():
        parser.error(f"TAKES in targets.py lacks {', '.join(sorted(unknown))}")
    if options.list:
        print(*cases, sep="\n")
        return 0
    required = os.environ.get("CI") == "true"
    if is_missing(options.shared):
        _say(f"{'error' if required else 'skipped'}: the benchmark needs its material in {options.shared}")
        return int(required)
    models, why_not = _find_models(options.cache)
    skipped = [case for case in cases if case.needs_models and not models]
    if skipped:
        _say(f"{'error' if required else 'skipped'}: {len(skipped)} cases need the network's models: {why_not}")
        cases = [case for case in cases if case not in skipped]
        targets = [target for target in targets if target.case in cases]

    _say(f"running {len(cases)} cases; takes that are not yet in {options.cache / 'takes'} are rendered first")
    runner = Runner(Folders(options.shared.resolve(), options.cache.resolve(), models), _say)
    runner.run(cases, TAKES)
    results = runner.results
    print(tables.markdown(results, targets), flush=True)
    missed = [target for target in targets if not target.is_met(results)]
    for failure in runner.failures:
        _say(f"failed: {failure}")
    for target in missed:
        _say(f"missed: {_describe_miss(target, results)}")
    _say(f"{len(targets) - len(missed)} of {len(targets)} targets met")
    unexcused = [target for target in missed if not target.is_excused(results)]
    return int(bool(unexcused or runner.failures or (skipped and required)))


def _find_models(cache: Path) -> tuple[Path | None, str]:
    """Their folder, or why there is none."""
    faults = []
    for named in filter(None, (os.environ.get(FOLDER_VARIABLE), cache / "models")):
        folder = Path(named).expanduser().resolve()
        own = [f"{folder / file.name}: {fault}" for file in FILES if (fault := fault_of(file, folder))]
        if not own:
            return folder, ""
        faults.append(own[0])
    return None, "; ".join(faults)


def _describe_miss(target: Target, results: Results) -> str:
    text = f"{target.case}: {target.text}, measured {target.measured(results):.4g}"
    if target.baseline:
        text += f" against {target.limit(results):.4g}"
    if known := target.known_miss:
        how = "and no" if target.is_excused(results) else "but now"
        text += f"; known, {how} worse than {known.worst:g}: {known.cause}"
    return text


def _answers_to(case: Case, name: str) -> bool:
    return all(matching(case.words, pattern) for pattern in name.split())


def _say(text: str) -> None:
    sys.stderr.write(f"{text}\n")


if __name__ == "__main__":
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8")  # The tables have arrows, which Windows' code page lacks.
    sys.exit(main())
