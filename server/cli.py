"""The `hullcap` command: its commands in the order of their use, and how it ends."""

import io
import os
import signal
import sys
from collections.abc import Callable
from importlib import import_module
from types import FrameType
from typing import Annotated

import typer

from ..config.errors import BackendError, InputError, PoorCalibration
from ..protocol.errors import EndpointError, NoAnswer
from ..system.clocks import sharpen_waits
from ..system.process import allow_many_files
from ..system.terminal import STOP_SIGNALS
from .console import say
from .errors import FramesLost, Interrupted, WorkerCrashed
from .help import Command, grouped

COMMANDS = {
    "Setting up": ("demo", "doctor", "models", "cameras", "capture", "calibrate", "check", "keys"),
    "Recorded takes": ("replay", "batch", "export"),
    "A live studio": ("serve", "status", "record", "learn", "worker"),
    "Using poses as they come": ("subscribe", "view", "vmc"),
    "Developing": ("train", "bench"),
}
"""Each is a file in commands/, with an EXAMPLE and either a function of its name, or a SUMMARY and SUBCOMMANDS."""


def _print_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(f"hullcap {version('hullcap')}")
        raise typer.Exit


def _top(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version and exit.")
    ] = False,
) -> None:
    """Real-time markerless motion capture from several cameras."""


def _add(parent: typer.Typer, function: Callable[..., None], example: str) -> None:
    parent.command(function.__name__.rstrip("_"), cls=Command, epilog=example)(function)


def _build() -> typer.Typer:
    top = typer.Typer(
        cls=grouped(COMMANDS),
        callback=_top,
        no_args_is_help=True,
        add_completion=False,
        rich_markup_mode=None,
        pretty_exceptions_enable=False,
    )
    for name in (name for names in COMMANDS.values() for name in names):
        module = import_module(f".commands.{name}", __package__)
        if not hasattr(module, "SUBCOMMANDS"):
            _add(top, getattr(module, name), module.EXAMPLE)
            continue
        group = typer.Typer(cls=grouped({}), help=module.SUMMARY, epilog=module.EXAMPLE, no_args_is_help=True)
        for function, example in module.SUBCOMMANDS.items():
            _add(group, function, example)
        top.add_typer(group, name=name)
    return top


app = _build()


def _interrupt(number: int, frame: FrameType | None) -> None:
    raise Interrupted(number)


def main() -> None:
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # Our matrices are too small for threads to help.
    if isinstance(sys.stdout, io.TextIOWrapper):  # A name that the locale cannot write is escaped, as on stderr.
        sys.stdout.reconfigure(errors="backslashreplace")
    for number in STOP_SIGNALS:
        signal.signal(number, _interrupt)
    allow_many_files()
    sharpen_waits()
    try:
        app()
    except (InputError, EndpointError) as error:
        say(f"error: {error}")
        sys.exit(2)
    except (WorkerCrashed, FramesLost, BackendError, NoAnswer, PoorCalibration) as error:
        say(f"error: {error}")
        sys.exit(1)
    except ModuleNotFoundError as error:
        say(f"error: this command needs {error.name}, which is not installed; install hullcap without --no-deps")
        sys.exit(2)
    except Interrupted as error:
        sys.exit(error.exit_code)
