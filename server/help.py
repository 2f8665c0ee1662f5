"""The layout of `--help`: commands grouped by when they are used, each with its whole summary and an example.

A command's epilog is its example.
"""

from collections.abc import Mapping, Sequence
from typing import Any

from typer.core import TyperArgument, TyperCommand, TyperGroup

from .commands.options import ESTIMATORS


class Command(TyperCommand):
    def format_options(self, ctx: Any, formatter: Any) -> None:
        """As Typer's, but an argument is shown by its name, without its Python type."""
        for title, is_argument in (("Arguments", True), ("Options", False)):
            chosen = [param for param in self.get_params(ctx) if isinstance(param, TyperArgument) == is_argument]
            records = [record for param in chosen if (record := param.get_help_record(ctx))]
            if records:
                with formatter.section(title):
                    formatter.write_dl([(name.split()[0] if is_argument else name, text) for name, text in records])

    def format_epilog(self, ctx: Any, formatter: Any) -> None:
        if any(param.name == "estimator" for param in self.params):
            _write_estimators(formatter)
        with formatter.section("Example"):
            formatter.write(f"  {self.epilog}\n")


def grouped(groups: Mapping[str, Sequence[str]]) -> type[TyperGroup]:
    """A group that lists its commands under these titles, or under one if there are none."""

    class Group(TyperGroup):
        def format_commands(self, ctx: Any, formatter: Any) -> None:
            width = max(map(len, self.commands)) + 2
            for title, names in (groups or {"Commands": list(self.commands)}).items():
                with formatter.section(title):
                    for name in names:
                        command = self.commands[name]
                        summary = str(command.help).splitlines()[0]
                        formatter.write(f"  {name:{width}}{summary}\n  {'':{width}}  $ {command.epilog}\n")

        def format_epilog(self, ctx: Any, formatter: Any) -> None:
            if groups:
                _write_estimators(formatter)

    return Group


def _write_estimators(formatter: Any) -> None:
    with formatter.section("Estimators (--estimator)"):
        formatter.write_dl(list(ESTIMATORS.items()))
