"""`hullcap bench`: gathers the measurements and prints them."""

import json
from collections.abc import Callable, Iterable, Sequence
from dataclasses import asdict, replace

from ...kernels.cpu import builds
from ...system.machine import processor
from . import (
    against,
    background,
    cameras,
    clutter,
    crowd,
    decoding,
    estimators,
    exports,
    kept,
    live,
    network,
    refining,
    restarts,
    scaling,
    server,
    stages,
)
from .baselines import skimage_thinning
from .rows import LeftOut, Row
from .stolen import StolenTime
from .subject import Subject
from .table import print_table

PARTS: dict[str, Callable[[Subject], Iterable[Row]]] = {
    "stages": lambda subject: stages.stage_rows(subject.sample, subject.voxel_size_m, subject.stage_times),
    "estimators": lambda subject: estimators.rows(subject.run, subject.voxel_size_m, subject.baseline_ms),
    "server": server.throughput_rows,
    "pictures": server.picture_rows,
    "scaling": scaling.rows,
    "memory": server.memory_rows,
    "background": lambda subject: background.rows(),
    "live": live.rows,
    "crowd": crowd.rows,
    "cameras": cameras.rows,
    "restarts": restarts.rows,
    "network": network.rows,
    "decoding": decoding.rows,
    "kept": kept.rows,
    "against": against.rows,
    "clutter": clutter.rows,
    "refining": refining.rows,
    "exports": exports.rows,
}
_FOR_MASKS = ("stages", "estimators", "server", "pictures", "memory", "live", "crowd", "clutter", "refining", "exports")
"""Their targets are for takes of masks."""
_AGAINST_SKIMAGE = {"stages", "estimators", "server"}


def run_bench(subject: Subject, parts: Sequence[str], as_json: bool, tell: Callable[[str], None]) -> None:
    """Without `parts`, it measures all that suit the take."""
    parts = parts or _suitable_parts(subject, tell)
    if _AGAINST_SKIMAGE.intersection(parts):
        skimage_thinning()  # Its absence is better found now than in a minute.
    rows: list[Row] = []
    in_all = StolenTime()
    for part in parts:
        tell(f"measuring: {part}")
        rows += _measure(part, subject, tell)
    setting = {
        "take": str(subject.given or "simulated"),
        "voxel_mm": round(subject.voxel_mm, 3),
        "processor": processor(),
        "build": builds()[0],
    }
    if as_json:
        listed = [asdict(row) | {"ratio": row.ratio, "met": row.met} for row in rows]
        print(json.dumps({"version": 1, **setting, "stolen": in_all.share(), "rows": listed}))
    elif rows:
        print(", ".join(f"{name} {value}" for name, value in setting.items()))
        print_table(rows, in_all.share())


def _suitable_parts(subject: Subject, tell: Callable[[str], None]) -> list[str]:
    parts = [part for part in PARTS if subject.against or part != "against"]
    if not subject.is_colour:
        return parts
    tell(f"left out: {', '.join(_FOR_MASKS)}: they are for a take of masks")
    return [part for part in parts if part not in _FOR_MASKS]


def _measure(part: str, subject: Subject, tell: Callable[[str], None]) -> list[Row]:
    stolen = StolenTime()
    rows: list[Row] = []
    try:
        rows += PARTS[part](subject)
    except LeftOut as reason:
        tell(f"left out: {part}: {reason}")
    share = stolen.share()
    return [replace(row, stolen=share) for row in rows]
