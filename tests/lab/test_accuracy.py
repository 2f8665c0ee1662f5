"""That `make benchmark` passes and fails when it should. The long runs are its own."""

from pathlib import Path

import pytest

from hullcap.lab.bench.accuracy import __main__ as benchmark
from hullcap.lab.bench.accuracy import tables
from hullcap.lab.bench.accuracy.cases import Case, Result, parse_targets
from hullcap.lab.bench.accuracy.takes import Real
from support import ROOT, shared


@pytest.fixture
def run(monkeypatch, tmp_path):
    def run(targets, *names):
        monkeypatch.setattr(benchmark, "TARGETS", targets)
        return benchmark.main([*names, "--shared", str(shared("score.py").parent), "--cache", str(tmp_path)])

    return run


def test_a_missed_target_is_named_and_fails_the_run(run, capsys):
    assert run({"fused four-people": "ids>=4"}, "four-people") == 0
    assert (
        run({"fused four-people": "ids>=4", "fused four-people --voxel 15.6": "ids>=5 absent<=1"}, "four-people") == 1
    )
    missed = [line for line in capsys.readouterr().err.splitlines() if line.startswith("missed")]
    assert missed == [
        "missed: fused four-people --voxel 15.6: ids>=5, measured 4",
        "missed: fused four-people --voxel 15.6: absent<=1, measured nan",
    ]


def test_a_replay_that_fails_fails_the_run(run, monkeypatch, capsys):
    monkeypatch.setitem(benchmark.TAKES, "lost", Real("no-such-take", reference=1))
    assert run({"fused lost": "ids<=1"}, "lost") == 1
    assert "failed: fused lost: exit code 2" in capsys.readouterr().err


@pytest.mark.parametrize(("correct", "met"), [(0.41, True), (0.39, False)])
def test_a_limit_can_be_a_share_of_another_takes_figure(correct, met):
    (target,) = parse_targets({"tree noisy": "correct>=0.8*noisy-clean"})
    figures = {"noisy": correct, "noisy-clean": 0.5}
    results = {Case("tree", take): Result({"correct": value}, Path(), 1) for take, value in figures.items()}
    assert target.is_met(results) == met


def test_cases_are_picked_by_name_with_those_that_they_are_compared_to(capsys):
    assert benchmark.main(["--list", "tree noisy", "fused *-four"]) == 0
    assert capsys.readouterr().out.splitlines() == [
        "fused box-four",
        "fused jog-four",
        "tree noisy",
        "tree noisy-clean",
    ]
    with pytest.raises(SystemExit, match="2"):
        benchmark.main(["wirl"])


@pytest.mark.parametrize(("ci", "code"), [("", 0), ("true", 1)])
def test_without_the_material_it_skips_but_not_in_ci(monkeypatch, tmp_path, capsys, ci, code):
    monkeypatch.setenv("CI", ci)
    assert benchmark.main(["--shared", str(tmp_path)]) == code and "needs its material" in capsys.readouterr().err


def test_the_tables_have_the_rows_and_columns_of_the_docs():
    figures = dict.fromkeys(("valid", "correct", "wrong", "joint_mm", "inside", "jumps", "limb_sd_mm"), 1.0)
    docs = (ROOT / "docs/figures.md").read_text()
    for case in tables.cases():
        head, _, *rows = tables.markdown({case: Result(figures, Path(), 1)}, []).splitlines()
        assert head in docs and all(f"\n|{row.split('|')[1]}|" in docs for row in rows)
