"""Builds the real PyCUDA, and a stand-in for NVIDIA's driver that runs our kernels on the host.

Both are kept in .cache. They are used from subprocesses, through PYTHONPATH and LD_LIBRARY_PATH.
"""

import hashlib
import re
import subprocess
import sys
import sysconfig
import tarfile
import tempfile
from functools import cache
from pathlib import Path

from support import ROOT, tool

HERE = Path(__file__).parent
CACHE = ROOT / ".cache" / "cuda"
PYCUDA = "2026.1"


def run(*command):
    result = subprocess.run(list(map(str, command)), capture_output=True, text=True)
    assert result.returncode == 0, (result.stdout + result.stderr)[-3000:]
    return result.stdout + result.stderr


@cache
def toolkit():
    """nvcc may be a wrapper, so ask it where it lives."""
    return Path(re.search(r"_HERE_=(.*)", run(tool("nvcc"), "--dryrun", "-c", "none.cu"))[1].strip()).parent


@cache
def stubs():
    """A weak definition of every driver function, which answers "not supported"."""
    source = CACHE / "stubs" / "stubs.c"
    if not source.with_name("libcuda.so").exists():
        source.parent.mkdir(parents=True, exist_ok=True)
        headers = run("gcc", "-E", "-I", toolkit() / "include", toolkit() / "include/cudaProfiler.h")
        names = sorted(set(re.findall(r"CUresult\s+(cu\w+)\s*\(", headers)))
        source.write_text("".join(f"__attribute__((weak)) int {name}() {{ return 801; }}\n" for name in names))
        run("gcc", "-c", "-fPIC", source, "-o", source.with_suffix(".o"))
        run(
            "gcc", "-shared", "-Wl,-soname,libcuda.so.1", source.with_suffix(".o"), "-o", source.with_name("libcuda.so")
        )
    return source.with_suffix(".o")


@cache
def pycuda():
    """A folder for PYTHONPATH. Building takes two minutes."""
    target = CACHE / f"pycuda-{PYCUDA}-{sysconfig.get_config_var('SOABI')}"
    if not (target / "pycuda").exists():
        settings = {
            "CUDA_ROOT": str(toolkit()),
            "CUDA_ENABLE_CURAND": False,
            "CUDADRV_LIB_DIR": [str(stubs().parent)],
            "CXXFLAGS": ["-O0", "-g0", "-w"],
        }
        pip = (sys.executable, "-m", "pip")
        with tempfile.TemporaryDirectory() as folder:
            run(*pip, "download", "--no-deps", "--no-binary", "pycuda", "--dest", folder, f"pycuda=={PYCUDA}")
            with tarfile.open(next(Path(folder).glob("*.tar.gz"))) as archive:
                archive.extractall(folder, filter="data")
            source = next(Path(folder).glob("*/setup.py")).parent
            (source / "siteconf.py").write_text("".join(f"{key} = {value!r}\n" for key, value in settings.items()))
            run(*pip, "install", "--no-deps", "--target", target, source)
    return target


@cache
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
