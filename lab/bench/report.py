"""`hullcap bench`: gathers the measurements and prints them."""

import json
from collections.abc import Callable, Iterable, Sequence
from dataclasses import asdict

from rich.console import Console
from rich.table import Table

from ...config.machine import processor
from ...kernels.cpu import builds
from . import background, estimators, exports, live, network, refining, restarts, scaling, server, stages
from .baselines import skimage_thinning
from .rows import LeftOut, Row
from .subject import Subject

PARTS: dict[str, Callable[[Subject], Iterable[Row]]] = {
    "stages": lambda subject: stages.stage_rows(subject.sample, subject.voxel_size_m, subject.stage_times),
    "estimators": lambda subject: estimators.rows(subject.run, subject.voxel_size_m, subject.baseline_ms),
    "server": server.throughput_rows,
    "pictures": server.picture_rows,
    "scaling": scaling.rows,
    "memory": server.memory_rows,
    "background": lambda subject: background.rows(),
    "live": live.rows,
    "restarts": restarts.rows,
    "network": network.rows,
    "refining": refining.rows,
    "exports": exports.rows,
}
_FOR_MASKS = ("stages", "estimators", "server", "pictures", "memory", "live", "refining", "exports")
"""Their targets are for takes of masks."""
_AGAINST_SKIMAGE = {"stages", "estimators", "server"}


def run_bench(subject: Subject, parts: Sequence[str], as_json: bool, tell: Callable[[str], None]) -> None:
    """Without `parts`, it measures all that suit the take."""
    if not parts and subject.is_colour:
        tell(f"left out: {', '.join(_FOR_MASKS)}: they are for a take of masks")
        parts = [part for part in PARTS if part not in _FOR_MASKS]
    parts = parts or list(PARTS)
    if _AGAINST_SKIMAGE.intersection(parts):
        skimage_thinning()  # Its absence is better found now than in a minute.
    rows: list[Row] = []
    for part in parts:
        tell(f"measuring: {part}")
        try:
            rows += PARTS[part](subject)
        except LeftOut as reason:
            tell(f"left out: {part}: {reason}")
    setting = {
        "take": str(subject.given or "simulated"),
        "voxel_mm": round(1e3 * subject.voxel_size_m, 3),
        "processor": processor(),
        "build": builds()[0],
    }
    if as_json:
        listed = [asdict(row) | {"ratio": row.ratio, "met": row.met} for row in rows]
        print(json.dumps({"version": 1, **setting, "rows": listed}))
    elif rows:
        print(", ".join(f"{name} {value}" for name, value in setting.items()))
        Console(width=130).print(_table(rows))


def _table(rows: Sequence[Row]) -> Table:
    table = Table("", "hullcap", "against", "", "ratio", "target", box=None)
    for row in rows:
        against = (f"{row.baseline_value:.4g} {row.unit}", f"{_rounded(row.ratio)}x") if row.ratio else ("", "")
        verdict = f"{'<=' if row.at_most else '>='} {row.target} {'met' if row.met else 'MISSED'}"
        table.add_row(
            row.name, f"{_rounded(row.value)} {row.unit}", row.baseline, *against, verdict if row.target else ""
        )
    return table


def _rounded(number: float) -> str:
    return f"{number:.3g}" if number < 100 else f"{number:.0f}"
