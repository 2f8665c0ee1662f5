"""That `make benchmark` passes and fails when it should. The long runs are its own."""

import csv
from pathlib import Path

import numpy as np
import pytest

from hullcap.config.loading import load_studio
from hullcap.lab.bench.accuracy import __main__ as benchmark
from hullcap.lab.bench.accuracy import competitor, tables
from hullcap.lab.bench.accuracy.cases import Case, KnownMiss, Result, parse_targets
from hullcap.lab.bench.accuracy.takes import Folders, Real
from hullcap.lab.bench.accuracy.targets import KNOWN_MISSES, TAKES, TARGETS
from hullcap.lab.bench.keypoints import LIMB_JOINTS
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


@pytest.mark.parametrize(
    ("worst", "code", "words"), [(4, 0, "and no worse than 4"), (4.5, 1, "but now worse than 4.5")]
)
def test_a_known_miss_is_printed_and_fails_only_if_it_gets_worse(run, monkeypatch, capsys, worst, code, words):
    monkeypatch.setattr(benchmark, "KNOWN_MISSES", [KnownMiss("fused four-people", "ids>=5", worst, "one stayed home")])
    assert run({"fused four-people": "ids>=5"}, "four-people") == code
    out, err = capsys.readouterr()
    assert f"missed: fused four-people: ids>=5, measured 4; known, {words}: one stayed home" in err
    assert "**missed**" in out and "0 of 1 targets met" in err


def test_each_known_miss_is_of_a_target():
    assert {target.known_miss for target in parse_targets(TARGETS, KNOWN_MISSES)} == {None, *KNOWN_MISSES}


@pytest.mark.parametrize(("ci", "code"), [("", 0), ("true", 1)])
def test_without_the_models_their_cases_are_skipped_but_not_in_ci(run, monkeypatch, capsys, ci, code):
    monkeypatch.setenv("CI", ci)
    assert run({"fused four-people --network": "ids>=5"}, "four-people") == code
    assert "1 cases need the network's models" in capsys.readouterr().err


def test_only_the_cases_that_ask_for_the_network_get_the_models(run, models, monkeypatch):
    given = []

    def replay(*arguments, environment):
        given.append((Path(arguments[4]).name, Path(environment["HULLCAP_MODELS"]).exists()))
        arguments[arguments.index("--out") + 1].write_text("")
        if "--record" in arguments:
            arguments[arguments.index("--record") + 1].touch()

    monkeypatch.setattr("hullcap.lab.bench.accuracy.running.run_python", replay)
    names = ("fused four-people", "fused four-people --network", "silhouette four-people --network")
    assert run(dict.fromkeys(names, "ids<=0"), "four-people") == 0
    assert given == [("four-people", False), ("four-people", True), ("four-people--network.hullcap", True)]


def test_the_baseline_is_scored_over_the_limb_joints_and_run_once(run, models, monkeypatch, tmp_path, capsys):
    rows, runs = list(csv.DictReader(shared("real/beam/reference.csv").read_text().splitlines())), []

    def one_centimetre_high(studio, models):
        runs.append(studio)
        for row in rows:
            joints = [[float(row[f"{joint}_{axis}"]) for axis in "xyz"] for joint in LIMB_JOINTS]
            yield np.add(joints, (0, 0, 0.01))

    monkeypatch.setattr(competitor.keypoints, "limb_joints", one_centimetre_high)
    for _ in range(2):
        assert run({}, "keypoints beam-colour") == 0
        assert "| 10 mm |" in capsys.readouterr().out
    assert len(runs) == 1


def test_a_take_can_be_had_without_its_backgrounds(tmp_path):
    folders = Folders(shared("real/seated").parent.parent, tmp_path)
    whole, bare = (load_studio(TAKES[name].prepare(name, folders).path).feeds for name in ("seated", "seated-bare"))
    assert all(feed.background for feed in whole) and not any(feed.background for feed in bare)
    assert [feed.folder / feed.source for feed in bare] == [feed.folder / feed.source for feed in whole]
    assert np.allclose([feed.camera.centre for feed in bare], [feed.camera.centre for feed in whole])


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
        "fused box-four --refine",
        "fused jog-four --refine",
        "tree noisy-clean",
    ]
    with pytest.raises(SystemExit, match="2"):
        benchmark.main(["wirl"])


@pytest.mark.parametrize(("ci", "code"), [("", 0), ("true", 1)])
def test_without_the_material_it_skips_but_not_in_ci(monkeypatch, tmp_path, capsys, ci, code):
    monkeypatch.setenv("CI", ci)
    assert benchmark.main(["--shared", str(tmp_path)]) == code and "needs its material" in capsys.readouterr().err


@pytest.mark.parametrize("colour", [False, True])
def test_the_tables_have_the_rows_and_columns_of_the_docs(colour):
    figures = dict.fromkeys(("valid", "correct", "wrong", "joint_mm", "limb_mm", "inside", "jumps", "limb_sd_mm"), 1.0)
    docs = (ROOT / "docs/figures.md").read_text()
    for case in (case for case in tables.cases() if case.needs_models == colour):
        head, _, *rows = tables.markdown({case: Result(figures, Path(), 1)}, []).splitlines()
        assert head in docs and all(f"\n|{row.split('|')[1]}|" in docs for row in rows)
