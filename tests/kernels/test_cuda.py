"""The CUDA path without a GPU: the real PyCUDA and NVRTC, over the stand-in driver."""

import os
import re
import subprocess
import sys
from itertools import accumulate

import pytest

import standin
from support import ANY_PORT, FRAMES, assert_refused, hullcap, replay, shared

pytestmark = pytest.mark.slow

HULL_KERNELS = {"sum_columns", "sum_rows", "split_cubes", "carve_blocks"}


@pytest.fixture
def log(tmp_path):
    return tmp_path / "driver.log"


def under_standin(**settings):
    return os.environ | standin.environment(**settings)


def events(log):
    return [tuple(line.split()) for line in log.read_text().splitlines()]


def kernels_on(device, log):
    return {event[2] for event in events(log) if event[:2] == (str(device), "ran")}


def assert_released(log):
    kinds = [event[1] for event in events(log)]
    assert 0 < kinds.count("create") == kinds.count("release")


@pytest.mark.parametrize(("cases", "settings"), [(25, {}), (10, {"reverse": 1}), (4, {"sanitize": True})])
def test_hulls_and_skeletons_equal_the_cpus_with_one_launch_and_wait_for_all_bodies(cases, settings, log):
    command = [sys.executable, "-P", standin.HERE / "compare.py", str(cases)]
    result = subprocess.run(command, env=under_standin(log=log, **settings), capture_output=True, text=True)
    assert result.returncode == 0 and int(result.stdout) > 1000, result.stderr
    thinning = [event[1:] for event in events(log) if event[0] == "1" and event[1] in ("run", "wait")]
    expected = [("wait",), ("run", "thin_asymmetric", "1")]  # The trial. Work is held back until the wait.
    for case in range(cases):
        for kernel in ("thin_asymmetric", "thin_symmetric"):
            expected += [("wait",), ("run", kernel, str(1 + case % 4))]
    assert thinning == expected


def test_a_missing_wait_would_be_caught():
    code = "import pycuda.driver as d, runpy, sys; d.Stream.synchronize = lambda s: 0; runpy.run_path(sys.argv.pop(1))"
    command = [sys.executable, "-c", code, standin.HERE / "compare.py", "2"]
    assert subprocess.run(command, env=under_standin(), capture_output=True).returncode != 0


def test_the_crane_gets_the_cpus_poses_from_two_overlapping_gpus(tmp_path, log):
    crane = shared("real/crane")
    (tmp_path / "silhouettes").mkdir()
    (tmp_path / "calibration").symlink_to(crane / "calibration")
    (tmp_path / "studio.yaml").write_text((crane / "studio.yaml").read_text())
    for camera in range(1, 9):
        for file in sorted(crane.glob(f"silhouettes/Silhouette{camera}_*.png"))[:20]:
            (tmp_path / "silhouettes" / file.name).symlink_to(file)
    poses, told = replay(tmp_path, "--backend", "cuda", env=under_standin(log=log, slow=100))
    assert len(poses) == 20 and poses == replay(tmp_path, "--backend", "cpu")[0]
    assert "hull on GPU 0" in told and "thinning on GPU 1" in told
    assert kernels_on(0, log) == HULL_KERNELS and kernels_on(1, log) == {"thin_asymmetric"}
    text = log.read_text()
    assert max(accumulate({"run": 1, "ran": -1}.get(event[1], 0) for event in events(log))) == 2
    assert "allocate" not in text.split("1 ran thin", 3)[3]  # The trial comes first.
    assert text.count("0 wait") == 2 * (1 + 20) and text.count("1 wait") == text.count("1 ran thin") == 1 + 20
    assert_released(log)


@pytest.mark.parametrize(
    ("devices", "line", "options", "carver", "thinner"),
    [(1, "fps: 30", [], 0, 0), (2, "gpus: [1, 0]", [], 1, 0), (2, "gpus: 0", ["--gpus", "1"], 1, 1)],
)
def test_the_choice_of_gpus(take, log, devices, line, options, carver, thinner):
    (take / "studio.yaml").write_text(line)
    assert len(replay(take, "--voxel", 40, *options, env=under_standin(log=log, devices=devices))[0]) == FRAMES
    assert kernels_on(carver, log) >= HULL_KERNELS and "thin_asymmetric" in kernels_on(thinner, log)
    assert carver != thinner or not kernels_on(1 - carver, log)


@pytest.mark.parametrize(
    ("environment", "cause", "remedy"),
    [
        (dict, "PyCUDA is not installed", "`cuda` extra"),
        (lambda: {"PYTHONPATH": str(standin.pycuda())}, "driver (libcuda) is missing", "install it"),
        (lambda: standin.environment(devices=0), "finds no GPU", "nvidia-smi"),
    ],
)
def test_without_a_gpu_auto_says_so_once_and_cuda_refuses(simulated, environment, cause, remedy):
    variables = os.environ | environment()
    poses, told = replay(simulated, env=variables)
    assert len(poses) == FRAMES and told.count("using the CPU") == 1 and cause in told
    assert_refused(
        hullcap("replay", simulated, "--backend", "cuda", "--publish", ANY_PORT, env=variables), cause, remedy
    )
    doctor = hullcap("doctor", env=variables)
    assert doctor.returncode == 0 and cause in doctor.stdout and "portable" in doctor.stdout


def test_a_gpu_that_is_not_there_is_named(simulated):
    assert_refused(
        hullcap("replay", simulated, "--gpus", "0,2", "--publish", ANY_PORT, env=under_standin()), "no GPU 2"
    )


def test_after_a_cuda_error_the_worker_releases_its_contexts_and_exits(simulated, log):
    result = hullcap(
        "replay", simulated, "--backend", "cuda", "--publish", ANY_PORT, env=under_standin(log=log, fail=30)
    )
    assert result.returncode == 1 and "Traceback" not in result.stderr
    assert re.search("volume worker exited with 1: CUDA error on GPU .*illegal memory", result.stderr), result.stderr
    assert_released(log)


def test_after_a_cuda_error_auto_goes_on_with_the_cpu_and_loses_no_frame(simulated, expected, log):
    poses, told = replay(simulated, env=under_standin(log=log, fail=30))
    assert poses == expected and "PyCUDA" not in told
    assert len(re.findall("using the CPU .* from now on, since .*illegal memory", told)) == 1, told
    assert_released(log)


def test_with_an_old_driver_auto_says_so_once_and_the_others_refuse(simulated, expected):
    variables, cause = under_standin(version=12080), "needs driver 580 or later"
    poses, told = replay(simulated, env=variables)
    assert poses == expected and told.count("using the CPU") == told.count(cause) == 1
    assert_refused(hullcap("replay", simulated, "--backend", "cuda", "--publish", ANY_PORT, env=variables), cause)
    assert_refused(hullcap("doctor", env=variables), cause, "CUDA 12.8", "update the driver")


@pytest.mark.parametrize(("corrupt", "code", "verdict"), [(0, 0, "equal"), (112, 1, "DIFFERENT")])
def test_doctor_checks_the_gpus_against_the_cpu(corrupt, code, verdict):
    result = hullcap("doctor", env=under_standin(corrupt=corrupt))
    assert result.returncode == code and "GPU 1, Stand-in, sm_86" in result.stdout, result.stderr
    assert len(re.findall(rf": {verdict} .*CPU [\d.]+ ms, GPU [\d.]+ ms", result.stdout)) == 3
