"""The CUDA kernels, through NVIDIA's own compiler."""

import re

import pytest

import standin
from hullcap.kernels.cuda.compiler import OPTIONS
from support import ROOT, tool


@pytest.mark.parametrize("architecture", ["sm_75", "sm_86", "sm_90", "sm_120"])
@pytest.mark.parametrize("source", sorted((ROOT / "kernels/cuda").glob("*.cu")), ids=lambda file: file.name)
def test_nvcc_compiles_every_kernel_without_spills(source, architecture, tmp_path):
    checks = ("-Xptxas", "-v,-warn-spills,-Werror", "-o", tmp_path / "cubin")
    report = standin.run(tool("nvcc"), "-cubin", f"-arch={architecture}", *OPTIONS, *checks, source)
    clean = re.findall(r" 0 bytes stack frame, 0 bytes spill stores, 0 bytes spill loads", report)
    assert len(clean) == source.read_text().count("__global__"), report
