"""The command-line options that say where the benchmark's material is, and which of it to use."""

import argparse
from pathlib import Path


def parser_for(module: str | None, description: str | None, names_help: str) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog=f"python -m {module}", description=description)
    parser.add_argument("names", nargs="*", metavar="NAME", help=names_help)
    parser.add_argument("--shared", type=Path, default=Path("../shared"), help="the material (default: %(default)s)")
    parser.add_argument("--cache", type=Path, default=Path(".cache"), help="for takes and poses (default: %(default)s)")
    return parser


def is_missing(shared: Path) -> bool:
    return not (shared / "score.py").exists()
