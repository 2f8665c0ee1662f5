"""`hullcap batch`, on its own cluster and on a real scheduler with two workers."""

import shutil
import subprocess
import sys
from contextlib import suppress

import psutil
import pytest

from hullcap.config.calibration import read_calibration
from hullcap.config.calibration.anipose import write_calibration
from hullcap.lab import simulator
from hullcap.lab.simulator import motions
from support import assert_refused, free_endpoint, hullcap, read_poses, replay, wait_until


def test_it_goes_past_a_bad_take_skips_what_is_finished_and_keeps_other_files(simulated, expected, tmp_path):
    first, second = (shutil.copytree(simulated, tmp_path / day / "walk") for day in ("monday", "tuesday"))
    (bad := tmp_path / "empty").mkdir()
    (out := tmp_path / "out").mkdir()
    (out / "walk.jsonl").write_text("mine")
    result = hullcap("batch", first, bad, second, "--out", out, "--estimator", "tree")
    assert result.returncode == 1 and "2 done, 0 already finished, 1 failed" in result.stderr, result.stderr
    assert result.stderr.splitlines()[-1].startswith(f"failed: {bad}: ") and "Traceback" not in result.stderr
    assert [read_poses((out / f"{day}-walk.jsonl").read_text()) for day in ("monday", "tuesday")] == [expected] * 2

    result = hullcap("batch", second, "--out", out, "--estimator", "tree")
    assert result.returncode == 0 and "0 done, 1 already finished" in result.stderr
    assert "1 done, 0 already finished" in hullcap("batch", second, "--out", out).stderr  # With another estimator.
    assert len(list(out.glob("*.jsonl"))) == 3 and (out / "walk.jsonl").read_text() == "mine"


def test_a_take_is_made_again_when_a_picture_or_its_calibration_changes(take, tmp_path):
    def batch():
        return hullcap("batch", take, "--out", tmp_path / "out", "--estimator", "tree").stderr.splitlines()[-1]

    assert batch().startswith("1 done") and batch().startswith("0 done, 1 already")
    shutil.copy(take / "cam01/000005.png", take / "cam01/000004.png")
    assert batch().startswith("1 done")
    cameras = read_calibration(take / "calibration.toml")
    cameras[0].translation[0] += 0.001
    write_calibration(take / "calibration.toml", cameras)
    assert batch().startswith("1 done")
    shutil.rmtree(take)
    assert batch().startswith("0 done, 1 already")


@pytest.fixture
def cluster(tmp_path):
    address = free_endpoint()
    quiet = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    commands = [
        ["scheduler", "--port", address.rpartition(":")[2]],
        *[["worker", address, "--nthreads=1", "--no-nanny"]] * 2,
    ]
    processes = [
        psutil.Popen([sys.executable, "-m", "dask", *command, *quiet], cwd=tmp_path, stderr=subprocess.DEVNULL)
        for command in commands
    ]
    yield address, processes[1:]
    for process in processes:
        with suppress(psutil.NoSuchProcess):
            process.kill()
        process.wait()


def test_a_take_whose_worker_is_killed_is_done_by_another(cluster, start, tmp_path):
    (address, workers), take, out = cluster, tmp_path / "long", tmp_path / "out"
    simulator.write_take(take, simulator.ring(5, (640, 360)), [[motions.dance(frame / 30)] for frame in range(150)])
    run = start("batch", take, "--out", out, "--scheduler", address)
    wait_until(lambda: any(file.stat().st_size for file in out.glob("*.partial.jsonl")), 60)
    (busy,) = [worker for worker in workers if any("hullcap.workers" in c.cmdline() for c in worker.children())]
    busy.kill()
    assert not (out / "long.jsonl").exists()
    assert run.wait() == 0, run.stderr
    assert [file.name for file in out.glob("*.jsonl")] == ["long.jsonl"]
    assert read_poses((out / "long.jsonl").read_text()) == replay(take, estimator="fused")[0]


def test_an_output_that_is_a_file_is_refused(simulated, tmp_path):
    (tmp_path / "out").touch()
    assert_refused(hullcap("batch", simulated, "--out", tmp_path / "out"), "cannot make this folder")
