"""`hullcap bench`."""

import json

import pytest

from support import hullcap


def test_bench_sets_each_stage_beside_its_baseline(simulated):
    result = hullcap("bench", simulated, "--frames", 2, "--only", "stages", "--only", "background", "--json")
    rows = {row["name"]: row for row in json.loads(result.stdout)["rows"]}
    for name in ("hull", "thinning", "all four"):
        assert rows[name]["ratio"] == pytest.approx(rows[name]["baseline_value"] / rows[name]["value"])
