"""`hullcap bench`: gathers the measurements and prints them."""

import json
from dataclasses import asdict
from pathlib import Path

from rich.console import Console
from rich.table import Table

from ..config.loading import load_studio
from ..kernels.cpu import builds
from ..lab import bench
from ..lab.baselines import skimage_thinning


def run_bench(take: Path | None, voxel_size_m: float, frames: int, as_json: bool) -> None:
    skimage_thinning()
    sample = bench.sample_of(load_studio(take), frames) if take else bench.simulated_sample(frames)
    rows = bench.stage_rows(sample, voxel_size_m)
    setting = {
        "take": str(take or "simulated"),
        "cameras": len(sample.cameras),
        "frames": len(sample.frames),
        "voxel_mm": round(1e3 * voxel_size_m, 3),
        "processor": bench.processor(),
        "build": builds()[0],
    }
    if as_json:
        print(json.dumps({"version": 1, **setting, "rows": [asdict(row) | {"ratio": row.ratio} for row in rows]}))
        return
    print(", ".join(f"{name} {value}" for name, value in setting.items()))
    table = Table("stage", "ms", "baseline", "ms", "ratio", "target", box=None)
    for row in rows:
        verdict = f"{row.target:g} {'met' if row.ratio >= row.target else 'MISSED'}" if row.target and row.ratio else ""
        against = (f"{row.baseline_ms:.1f}", f"{row.ratio:.1f}x") if row.ratio else ("", "")
        table.add_row(row.name, f"{row.ms:.2f}", row.baseline, *against, verdict)
    Console().print(table)
