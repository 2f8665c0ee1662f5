"""Builds the real PyCUDA, over stubs of NVIDIA's driver.

It needs only the standard library and pip, so that it can run as a script while the environment is being installed.
"""

import fcntl
import re
import subprocess
import sys
import sysconfig
import tarfile
import tempfile
from contextlib import contextmanager
from functools import cache
from pathlib import Path

CACHE = Path(__file__).resolve().parents[2] / ".cache" / "cuda"
PYCUDA = "2026.1"


def run(*command):
    result = subprocess.run(list(map(str, command)), capture_output=True, text=True)
    assert result.returncode == 0, (result.stdout + result.stderr)[-3000:]
    return result.stdout + result.stderr


@contextmanager
def alone(name):
    """A process that needs what another is building waits for it."""
    CACHE.mkdir(parents=True, exist_ok=True)
    with (CACHE / f"{name}.lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        yield


@cache
def toolkit():
    """nvcc may be a wrapper, so ask it where it lives."""
    return Path(re.search(r"_HERE_=(.*)", run("nvcc", "--dryrun", "-c", "none.cu"))[1].strip()).parent


@cache
@alone("stubs")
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
@alone("pycuda")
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


if __name__ == "__main__":
    print(pycuda())
