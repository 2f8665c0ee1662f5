"""`hullcap doctor`: what this machine offers, and whether its GPUs agree with its processor."""

import time
from collections.abc import Callable, Sequence
from contextlib import closing
from importlib.metadata import version
from statistics import median
from typing import Any

import numpy as np

from ..capture.network.files import HOW_TO_FETCH, find_models, models_folder
from ..capture.network.runtime import import_interpreter
from ..config.errors import InputError
from ..kernels.backend import Backend
from ..kernels.cpu import CpuBackend, builds
from ..kernels.cuda import CudaBackend
from ..kernels.cuda.discovery import CudaMissing, CudaUnusable, driver_version, find_gpus, nvrtc_version
from ..kernels.pictures.masks import pack
from ..kernels.thinning.scheme import Scheme
from ..system.machine import processor
from ..volume.reconstruction import Reconstructor
from . import simulator
from .simulator import motions

FRAMES = 6


def examine(gpus: Sequence[int], tell: Callable[[str], None]) -> bool:
    """False if a GPU disagrees with the processor. Raises CudaUnusable if CUDA is there but does not work."""
    tell(f"hullcap {version('hullcap')}")
    tell(f"CPU: {processor()}, using {builds()[0]} (of {', '.join(builds())})")
    tell(f"person network: {_network()}")
    try:
        for gpu in find_gpus():
            tell(str(gpu))
        tell("the NVIDIA driver runs CUDA {}.{}; NVRTC is {}.{}".format(*driver_version(), *nvrtc_version()))
        cuda = CudaBackend(gpus)
    except CudaUnusable:
        raise
    except CudaMissing as missing:
        tell(f"CUDA is not in use: {missing}")
        return True
    with closing(cuda):
        tell(f"checking {cuda.name}")
        return _compare(CpuBackend(), cuda, tell)


def _network() -> str:
    try:
        if not (folder := find_models()):
            return f"not in use, since its models are not in {models_folder()}; {HOW_TO_FETCH} gets them"
        import_interpreter()
    except InputError as error:
        return f"unusable: {error}"
    return f"ready, with both models checked in {folder}"


def _compare(cpu: Backend, cuda: Backend, tell: Callable[[str], None]) -> bool:
    cameras = simulator.ring(8, (1920, 1080))
    reconstructor = Reconstructor(cameras, 0.0156, cpu)
    frames = [{c.name: pack(simulator.render_mask(c, [motions.dance(n)])) for c in cameras} for n in range(FRAMES)]
    bodies = [reconstructor.carve(masks).bodies[0] for masks in frames]
    stages: dict[str, tuple[Callable[[Backend, Any], Any], list[Any]]] = {
        "hull": (lambda backend, scene: backend.carve(scene), [reconstructor.scene(masks) for masks in frames]),
        "asymmetric thinning": (lambda backend, body: backend.thin_all([body], Scheme(False, 2)), bodies),
        "symmetric thinning": (lambda backend, body: backend.thin_all([body], Scheme(True, 2)), bodies),
    }
    agreed = True
    for name, (stage, inputs) in stages.items():
        (expected, cpu_ms), (found, gpu_ms) = (_timed(stage, backend, inputs) for backend in (cpu, cuda))
        equal = sum(map(np.array_equal, expected, found))
        verdict = "equal" if equal == FRAMES else "DIFFERENT"
        tell(f"{name}: {verdict} ({equal} of {FRAMES} frames agree); CPU {cpu_ms:.2f} ms, GPU {gpu_ms:.2f} ms")
        agreed &= equal == FRAMES
    return agreed


def _timed(stage: Callable[[Backend, Any], Any], backend: Backend, inputs: list[Any]) -> tuple[list[Any], float]:
    """The results, and the median time on the wall clock, copies included."""
    results, times = [], []
    for given in inputs:
        start = time.perf_counter()
        results.append(stage(backend, given))
        times.append(1e3 * (time.perf_counter() - start))
    return results, median(times)
