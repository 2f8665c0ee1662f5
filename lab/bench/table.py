"""Prints measurements for a person to read."""

from collections.abc import Sequence

from rich.console import Console
from rich.table import Table

from .rows import YES_OR_NO, Row

_WIDTH = 150


def print_table(rows: Sequence[Row], stolen: float | None) -> None:
    """`stolen` is the share of the machine's time during the whole run."""
    table = Table("", "hullcap", "against", "", "ratio", "target", box=None)
    for row in rows:
        against = (f"{row.baseline_value:.4g} {row.unit}", f"{_rounded(row.ratio)}x") if row.ratio else ("", "")
        table.add_row(row.name, _amount(row), row.baseline, *against, _verdict(row))
    Console(width=_WIDTH).print(table)
    print(f"time stolen from this machine: {'unknown' if stolen is None else f'{stolen:.1%}'}")


def _amount(row: Row) -> str:
    if row.unit == YES_OR_NO:
        return "yes" if row.value else "no"
    return f"{_rounded(row.value)} {row.unit}"


def _verdict(row: Row) -> str:
    if row.target is None:
        return ""
    target = "yes" if row.unit == YES_OR_NO else f"{'<=' if row.at_most else '>='} {row.target:.3g}"
    if row.withheld:
        return f"{target} no verdict: {row.stolen:.1%} stolen"
    return f"{target} {'met' if row.met else 'MISSED'}"


def _rounded(number: float) -> str:
    return f"{number:.3g}" if number < 100 else f"{number:.0f}"
