"""GPUs that are there but cannot be used, over the stand-in driver."""

import json
import os
import re
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import standin
from hullcap.config.errors import BackendError
from hullcap.kernels.cpu import CpuBackend
from hullcap.kernels.hull.runs import runs_of
from hullcap.kernels.thinning.scheme import Scheme
from hullcap.volume.backends import WithFallback
from scenes import random_scene

NO_MEMORY, BUSY, BAD_IMAGE, ILLEGAL_ADDRESS, NO_RESOURCES, MISMATCH, UNKNOWN = 2, 46, 200, 700, 701, 803, 999

UNUSABLE = [
    ({"version": 12090}, "runs CUDA 12.9, and CUDA 13, .* needs driver 580 or later"),
    ({"init": MISMATCH}, "does not start .*unsupported display driver"),
    ({"query": UNKNOWN}, "GPU 0 does not answer .* GPU 1 does not answer"),
    ({"sm0": 61, "sm1": 70}, "sm_61 is too old for NVRTC 13.* sm_70 is too old .* starts at sm_75"),
    ({"devices": 1, "sm0": 990}, "sm_990 is unknown to NVRTC"),
    ({"context": BUSY}, "GPU 0: cuCtxCreate .*busy.* GPU 1: cuCtxCreate .*busy"),
    ({"context": NO_MEMORY}, "cuCtxCreate .*out of memory"),
    ({"memory": 20 << 20}, "cuMemAlloc .*out of memory"),
    ({"pin": NO_MEMORY}, "cuMemHostAlloc .*out of memory"),
    ({"option": "--no-such-option"}, "NVRTC cannot compile hull.cu: .*no-such-option"),
    ({"module": BAD_IMAGE}, "image is invalid"),
    ({"launch": NO_RESOURCES}, "too many resources"),
    ({"run": ILLEGAL_ADDRESS}, "illegal memory access"),
    ({"corrupt": 16}, "differ from the CPU's"),
    ({"gpus": [0, 1], "only": 1, "context": BUSY}, "GPU 1: .*busy"),
]
USABLE = [
    ({"only": 0, "context": BUSY}, r"hull on GPU 1.* thinning on GPU 1.*, since .*GPU 0: .*busy"),
    ({"only": 0, "query": UNKNOWN}, r"hull on GPU 1.* thinning on GPU 1.*, since GPU 0 does not answer"),
    ({"only": 1, "run": ILLEGAL_ADDRESS}, r"hull on GPU 0.* thinning on GPU 0.*, since .*GPU 1: .*illegal"),
    ({"only": 1, "corrupt": 16}, r"hull on GPU 0.* thinning on GPU 0.*, since GPU 1.* differ"),
    ({"sm1": 61}, r"hull on GPU 0.* thinning on GPU 0.*, since GPU 1.* too old"),
    ({"devices": 1, "exclusive": 1}, r"hull on GPU 0.* thinning on GPU 0.*\)$"),
    ({"gpus": [0], "only": 1, "context": BUSY}, r"hull on GPU 0.* thinning on GPU 0.*\)$"),
]


def lines_told(faults, variables):
    """For each fault, the one line of `auto` and of `cuda`. One process tries them all, to compile only once."""
    command = [sys.executable, "-P", standin.HERE / "choose.py"]
    result = subprocess.run(
        command, input=json.dumps(faults), env=os.environ | variables, capture_output=True, text=True
    )
    assert result.returncode == 0 and not result.stderr, result.stderr
    lines = []
    for fault, outcomes in zip(faults, json.loads(result.stdout), strict=True):
        for outcome in outcomes.values():
            assert not outcome["contexts left"] and len("\n".join(outcome["told"]).splitlines()) == 1, (fault, outcome)
        lines.append((outcomes["auto"]["told"][0], outcomes["cuda"]["told"][0]))
    return lines


def assert_unusable(auto, cuda, cause):
    assert re.match(f"using the CPU .*, since .*{cause}", auto), auto
    assert re.match(f"error: --backend cuda: .*{cause}.*; ", cuda), cuda


@pytest.mark.slow
def test_a_bad_gpu_gives_way_to_a_good_one_or_to_the_cpu():
    lines = lines_told([fault for fault, _ in UNUSABLE + USABLE], standin.environment(sm1=75))
    for (auto, cuda), (_, cause) in zip(lines[: len(UNUSABLE)], UNUSABLE, strict=True):
        assert_unusable(auto, cuda, cause)
    for (auto, cuda), (_, choice) in zip(lines[len(UNUSABLE) :], USABLE, strict=True):
        assert auto == cuda and re.match(rf"using CUDA \({choice}", auto), auto


@pytest.mark.slow
def test_a_pycuda_that_cannot_be_imported_is_blamed_unless_the_driver_is_too_old(tmp_path):
    (tmp_path / "pycuda").mkdir()
    (tmp_path / "pycuda/__init__.py").touch()
    (tmp_path / "pycuda/driver.py").write_text("import warnings; warnings.warn('!'); raise SystemError('one\\ntwo')")
    broken, old = lines_told([{}, {"version": 12020}], standin.environment() | {"PYTHONPATH": str(tmp_path)})
    assert_unusable(*broken, r"PyCUDA cannot be imported \(one two\)")
    assert_unusable(*old, "needs driver 580 or later")


class FailsInBothStages(CpuBackend):
    def __init__(self):
        super().__init__()
        self.both_inside, self.closes = threading.Barrier(2, timeout=10), 0

    def carve(self, *arguments):
        self.both_inside.wait()
        raise BackendError("fault")

    thin_all = carve

    def close(self):
        self.closes += 1


def test_two_stages_that_fail_at_once_fall_back_once():
    failing, told, scene, body = FailsInBothStages(), [], random_scene(0), runs_of(np.ones((3, 3, 9), bool))
    backend = WithFallback(failing, told.append)
    with ThreadPoolExecutor(2) as pool:
        hull, skeleton = pool.submit(backend.carve, scene), pool.submit(backend.thin_all, [body], Scheme())
    backend.close()
    assert np.array_equal(hull.result(), CpuBackend().carve(scene))
    assert np.array_equal(skeleton.result()[0], CpuBackend().thin(body, Scheme()))
    assert failing.closes == len(told) == 1
