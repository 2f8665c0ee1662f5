"""Finds the GPUs, or says which piece is missing and how to get it."""

import importlib
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from ...config.errors import InputError

_INSTALL = "install hullcap with its `cuda` extra, which needs the CUDA toolkit to build"


class CudaMissing(InputError):
    """CUDA cannot be used on this machine."""


@dataclass(frozen=True)
class GpuInfo:
    index: int
    name: str
    capability: tuple[int, int]

    def __str__(self) -> str:
        return f"GPU {self.index}, {self.name}, sm_{self.capability[0]}{self.capability[1]}"


def driver() -> Any:
    """PyCUDA's driver module."""
    try:
        return importlib.import_module("pycuda.driver")
    except ImportError as error:
        if "libcuda" in str(error):
            raise CudaMissing(
                "the NVIDIA driver (libcuda) is missing; install it, or give the container a GPU"
            ) from None
        state = "is not installed" if error.name == "pycuda" else f"cannot be imported ({error})"
        raise CudaMissing(f"PyCUDA {state}; {_INSTALL}") from None


def nvrtc() -> Any:
    """NVIDIA's binding of its run-time compiler."""
    try:
        module = importlib.import_module("cuda.bindings.nvrtc")
        module.nvrtcVersion()
    except (ImportError, RuntimeError):
        raise CudaMissing(f"NVRTC is missing; {_INSTALL}") from None
    return module


def find_gpus() -> list[GpuInfo]:
    cuda = driver()
    try:
        cuda.init()
        devices = [cuda.Device(index) for index in range(cuda.Device.count())]
        found = [GpuInfo(index, d.name(), d.compute_capability()) for index, d in enumerate(devices)]
    except cuda.Error as error:
        raise CudaMissing(
            f"the NVIDIA driver finds no GPU ({error}); check nvidia-smi and CUDA_VISIBLE_DEVICES"
        ) from None
    if not found:
        raise CudaMissing("the NVIDIA driver finds no GPU; check nvidia-smi and CUDA_VISIBLE_DEVICES")
    return found


def choose_gpus(gpus: Sequence[int]) -> tuple[GpuInfo, GpuInfo]:
    """The GPU that carves and the GPU that thins: those asked for, else the first two that can be used."""
    found = find_gpus()
    if any(index >= len(found) for index in gpus):
        raise InputError(f"there is no GPU {max(gpus)}; this machine has {'; '.join(map(str, found))}")
    known = nvrtc().nvrtcGetSupportedArchs()[1]
    wanted = [found[index] for index in gpus] or found
    usable = [gpu for gpu in wanted if 10 * gpu.capability[0] + gpu.capability[1] in known]
    if not usable or (gpus and usable != wanted):
        unknown = next(gpu for gpu in wanted if gpu not in usable)
        raise CudaMissing(
            f"this NVRTC cannot compile for {unknown}; GPUs before sm_75 need cuda-bindings 12 "
            "and nvidia-cuda-nvrtc-cu12"
        )
    return usable[0], usable[:2][-1]
