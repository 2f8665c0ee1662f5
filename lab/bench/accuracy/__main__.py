"""Prints the accuracy tables of docs/figures.md, and exits with 1 if a target is missed."""

import argparse
import os
import sys
from collections.abc import Sequence
from fnmatch import filter as matching
from pathlib import Path

from . import tables
from .cases import Case, parse_targets
from .running import Runner
from .takes import Folders
from .targets import TAKES, TARGETS


def main(arguments: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(prog=f"python -m {__package__}", description=__doc__)
    parser.add_argument(
        "names", nargs="*", metavar="NAME", help="run only the cases with these words: whirl, 'fused crane', '*-four'"
    )
    parser.add_argument("--list", action="store_true", help="print the cases, and run none")
    parser.add_argument("--shared", type=Path, default=Path("../shared"), help="the material (default: %(default)s)")
    parser.add_argument("--cache", type=Path, default=Path(".cache"), help="for takes and poses (default: %(default)s)")
    options = parser.parse_args(arguments)

    targets = parse_targets(TARGETS)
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
    if not (options.shared / "score.py").exists():
        required = os.environ.get("CI") == "true"
        _say(f"{'error' if required else 'skipped'}: the benchmark needs its material in {options.shared}")
        return int(required)

    _say(f"running {len(cases)} cases; takes that are not yet in {options.cache / 'takes'} are rendered first")
    runner = Runner(Folders(options.shared.resolve(), options.cache.resolve()), _say)
    runner.run(cases, TAKES)
    results = runner.results
    print(tables.markdown(results, targets), flush=True)
    missed = [target for target in targets if not target.is_met(results)]
    for failure in runner.failures:
        _say(f"failed: {failure}")
    for target in missed:
        against = f" against {target.limit(results):.4g}" if target.baseline else ""
        _say(f"missed: {target.case}: {target.text}, measured {target.measured(results):.4g}{against}")
    _say(f"{len(targets) - len(missed)} of {len(targets)} targets met")
    return int(bool(missed or runner.failures))


def _answers_to(case: Case, name: str) -> bool:
    return all(matching(case.words, pattern) for pattern in name.split())


def _say(text: str) -> None:
    sys.stderr.write(f"{text}\n")


if __name__ == "__main__":
    sys.exit(main())
