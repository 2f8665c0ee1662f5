"""Finds the GPUs, or says which piece is missing or unfit, and what to do about it."""

import ctypes
import importlib
import sys
import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from ...config.errors import InputError

FIRST_DRIVERS = {12: 525, 13: 580}
"""The oldest NVIDIA driver for each major version of CUDA. It runs the cubins of every minor version."""
_DRIVER_LIBRARY = "nvcuda.dll" if sys.platform == "win32" else "libcuda.so.1"
_NO_GPU_RESULTS = (34, 100)  # CUDA_ERROR_STUB_LIBRARY and CUDA_ERROR_NO_DEVICE.
_INSTALL = "install hullcap with its `cuda` extra, which needs the CUDA toolkit to build"
_CHECK = "check nvidia-smi and CUDA_VISIBLE_DEVICES"


class CudaMissing(InputError):
    """CUDA cannot be used on this machine. The message is one line."""

    def __init__(self, cause: str, remedy: str) -> None:
        self.cause, self.remedy = one_line(cause), remedy
        super().__init__(f"{self.cause}; {remedy}")


class CudaUnusable(CudaMissing):
    """The piece is there, but does not work."""


@dataclass(frozen=True)
class GpuInfo:
    index: int
    name: str = ""
    capability: tuple[int, int] = (0, 0)
    fault: str = ""
    """Why the driver cannot describe it."""

    def __str__(self) -> str:
        if self.fault:
            return f"GPU {self.index}"
        return f"GPU {self.index}, {self.name}, sm_{self.capability[0]}{self.capability[1]}"


def one_line(text: str) -> str:
    """Also drops the dash that PyCUDA puts before a log that is empty."""
    return " ".join(text.split()).removesuffix(" -")


def driver() -> Any:
    """PyCUDA's driver module."""
    if sys.platform == "darwin":
        raise CudaMissing("macOS has no CUDA", "hullcap uses the CPU there")
    try:
        return importlib.import_module("pycuda.driver")
    except Exception as error:  # One that was built for another NumPy or Python raises all kinds.
        if isinstance(error, ModuleNotFoundError) and error.name == "pycuda":
            raise CudaMissing("PyCUDA is not installed", _INSTALL) from None
        _check_driver()  # A driver that is too old lacks functions that PyCUDA links to.
        raise CudaUnusable(f"PyCUDA cannot be imported ({error})", _INSTALL) from None


def nvrtc() -> Any:
    """NVIDIA's binding of its run-time compiler."""
    try:
        module = importlib.import_module("cuda.bindings.nvrtc")
        module.nvrtcVersion()
    except (ImportError, OSError, RuntimeError) as error:
        reason = str(error).partition("\n")[0]
        raise CudaUnusable(f"NVRTC cannot be loaded ({reason})", _INSTALL) from None
    return module


def _driver_library() -> ctypes.CDLL:
    """For what has to be asked even if PyCUDA cannot be imported."""
    try:
        return ctypes.CDLL(_DRIVER_LIBRARY)
    except OSError:
        cause = f"the NVIDIA driver ({_DRIVER_LIBRARY.partition('.')[0]}) is missing"
        raise CudaMissing(cause, "install it, or give the container a GPU") from None


def driver_version() -> tuple[int, int]:
    """The latest CUDA that the driver runs, or zeros if it does not say."""
    version = ctypes.c_int()
    _driver_library().cuDriverGetVersion(ctypes.byref(version))
    return version.value // 1000, version.value % 1000 // 10


def nvrtc_version() -> tuple[int, int]:
    _, major, minor = nvrtc().nvrtcVersion()
    return major, minor


def _check_driver() -> None:
    """Raises unless the driver has a GPU, and is new enough for what NVRTC compiles."""
    if _driver_library().cuInit(0) in _NO_GPU_RESULTS:
        raise CudaMissing("the NVIDIA driver finds no GPU", _CHECK)
    (major, minor), (needed, _) = driver_version(), nvrtc_version()
    if 0 < major < needed:
        wanted = f"driver {FIRST_DRIVERS[needed]} or later" if needed in FIRST_DRIVERS else "a later one"
        raise CudaUnusable(
            f"the NVIDIA driver is too old: it runs CUDA {major}.{minor}, and CUDA {needed}, "
            f"whose NVRTC is installed, needs {wanted}",
            "update the driver",
        )


def find_gpus() -> list[GpuInfo]:
    with warnings.catch_warnings(action="ignore"):  # PyCUDA warns of a failed import, besides raising.
        cuda = driver()
    _check_driver()
    try:
        cuda.init()
        count = cuda.Device.count()
    except cuda.Error as error:
        raise CudaUnusable(
            f"the NVIDIA driver does not start ({error})", "check nvidia-smi, and reboot if the driver was updated"
        ) from None
    if not count:
        raise CudaMissing("the NVIDIA driver finds no GPU", _CHECK)
    return [_described(cuda, index) for index in range(count)]


def _described(cuda: Any, index: int) -> GpuInfo:
    try:
        device = cuda.Device(index)
        return GpuInfo(index, device.name(), device.compute_capability())
    except cuda.Error as error:
        return GpuInfo(index, fault=str(error))


def wanted_gpus(gpus: Sequence[int]) -> list[GpuInfo]:
    """Those asked for, else all."""
    found = find_gpus()
    if any(index >= len(found) for index in gpus):
        raise InputError(f"there is no GPU {max(gpus)}; this machine has {'; '.join(map(str, found))}")
    return [found[index] for index in gpus] or found


def check_gpu(gpu: GpuInfo) -> None:
    """Raises if it is plain, without trying it, that this GPU cannot be used."""
    if gpu.fault:
        raise CudaUnusable(f"{gpu} does not answer ({gpu.fault})", "check nvidia-smi")
    known, target = nvrtc().nvrtcGetSupportedArchs()[1], 10 * gpu.capability[0] + gpu.capability[1]
    if target in known:
        return
    compiler = "NVRTC {}.{}".format(*nvrtc_version())
    if target < min(known):
        raise CudaUnusable(
            f"{gpu} is too old for {compiler}, which starts at sm_{min(known)}",
            "sm_50 to sm_72 need CUDA 12's cuda-bindings and nvidia-cuda-nvrtc-cu12",
        )
    raise CudaUnusable(f"{gpu} is unknown to {compiler}", "update nvidia-cuda-nvrtc")
