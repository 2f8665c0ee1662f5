"""Builds the real PyCUDA, and a stand-in for NVIDIA's driver that runs our kernels on the host.

Both are kept in .cache. They are used from subprocesses, through PYTHONPATH and LD_LIBRARY_PATH.
"""

import hashlib
import sysconfig
from functools import cache
from pathlib import Path

from support import ROOT, tool

from . import building
from .building import CACHE, alone, run, stubs, toolkit

HERE = Path(__file__).parent


def pycuda():
    """A folder for PYTHONPATH."""
    tool("nvcc")
    return building.pycuda()


@cache
@alone("driver")
def driver(sanitize=False):
    """A folder for LD_LIBRARY_PATH."""
    sources = sorted([*HERE.glob("*pp"), *ROOT.glob("kernels/*/*.hpp"), *ROOT.glob("kernels/cuda/*.cu")])
    digest = hashlib.sha256(b"".join(file.read_bytes() for file in sources)).hexdigest()[:12]
    library = CACHE / f"driver-{digest}{'-asan' * sanitize}" / "libcuda.so.1"
    if not library.exists():
        library.parent.mkdir(parents=True, exist_ok=True)
        flags = ["-O1", "-g", "-fsanitize=address"] if sanitize else ["-O2"]
        includes = ["-I", toolkit() / "include", "-I", ROOT / "kernels/cuda"]
        common = ["-std=c++17", "-ffp-contract=off", "-shared", "-fPIC", "-Wl,-soname,libcuda.so.1"]
        run("g++", *common, *flags, *includes, *HERE.glob("*.cpp"), stubs(), "-o", library)
    return library.parent


def environment(sanitize=False, **settings):
    """Variables that put the stand-in under a process. The settings are described in driver.cpp."""
    variables = {"PYTHONPATH": f"{pycuda()}:{HERE.parent}", "LD_LIBRARY_PATH": str(driver(sanitize))}
    if sanitize:
        libraries = (run("g++", f"-print-file-name={name}").strip() for name in ("libasan.so", "libstdc++.so"))
        variables |= {"LD_PRELOAD": " ".join(libraries), "ASAN_OPTIONS": "detect_leaks=0"}
        # The sanitizer's dlopen forgets where NVRTC keeps its other half.
        variables["LD_LIBRARY_PATH"] += f":{next(Path(sysconfig.get_path('platlib')).glob('nvidia/*/lib'))}"
    return variables | {f"STANDIN_{name.upper()}": str(value) for name, value in settings.items()}
