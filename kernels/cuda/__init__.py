"""The CUDA back end: one GPU carves and another thins. It has run only against the tests' stand-in driver."""

import time
from collections.abc import Callable, Sequence

from ...config.errors import BackendError
from ..hull.runs import Runs, Voxels
from ..hull.views import Scene
from ..thinning.scheme import Scheme
from . import trial
from .discovery import CudaUnusable, GpuInfo, check_gpu, wanted_gpus
from .gpu import Gpu
from .hull import Carver
from .thin import Thinner

_REMEDY = "nvidia-smi shows its state, its compute mode and what else is using it"


class CudaBackend:
    overlapped = True
    clock = staticmethod(time.perf_counter)

    def __init__(self, gpus: Sequence[int] = ()) -> None:
        """Takes the GPUs asked for, else the first two that pass a trial. Raises CudaMissing if it cannot."""
        wanted = wanted_gpus(gpus)
        self._opened: dict[GpuInfo, Gpu] = {}
        self._faults: dict[GpuInfo, CudaUnusable] = {}
        try:
            carving = self._first_fit(wanted[:1] if gpus else wanted, trial.carves)
            others_first = sorted(wanted, key=lambda gpu: gpu == carving)
            thinning = self._first_fit(wanted[-1:] if gpus else others_first, trial.thins)
        except BaseException:
            self.close()
            raise
        self._carving, self._thinning = self._opened[carving], self._opened[thinning]
        self.name = f"CUDA (hull on {carving}, thinning on {thinning})"
        if self._faults:
            self.name += f", since {self._causes()}"

    def _first_fit(self, candidates: Sequence[GpuInfo], passes: Callable[[Gpu], bool]) -> GpuInfo:
        for gpu in candidates:
            if gpu in self._faults:
                continue
            try:
                self._try(gpu, passes)
            except CudaUnusable as fault:
                self._faults[gpu] = fault
                if gpu in self._opened:
                    self._opened.pop(gpu).close()
            else:
                return gpu
        remedies = dict.fromkeys(fault.remedy for fault in self._faults.values())
        raise CudaUnusable(self._causes(), "; ".join(remedies))

    def _try(self, gpu: GpuInfo, passes: Callable[[Gpu], bool]) -> None:
        check_gpu(gpu)
        if gpu not in self._opened:  # Two stages on one GPU share a context, as exclusive mode allows no second.
            self._opened[gpu] = Gpu(gpu.index)
        try:
            passed = passes(self._opened[gpu])
        except BackendError as error:
            raise CudaUnusable(f"there was a {error}", _REMEDY) from None
        if not passed:
            raise CudaUnusable(f"{gpu} gives results that differ from the CPU's", _REMEDY)

    def _causes(self) -> str:
        return ", and ".join(fault.cause for fault in self._faults.values())

    def carve(self, scene: Scene) -> Runs | None:
        return self._carving.call(Carver, lambda carver: carver.carve(scene))

    def carve_nested(self, scene: Scene) -> tuple[Runs, Runs] | None:
        loose = self.carve(scene)
        strict = None if loose is None else self.carve(scene.tolerating(scene.rule.max_misses - 1))
        return None if loose is None or strict is None else (loose, strict)

    def thin_all(self, bodies: Sequence[Runs], scheme: Scheme) -> list[Voxels]:
        return self._thinning.call(Thinner, lambda thinner: thinner.thin(bodies, scheme))

    def close(self) -> None:
        while self._opened:
            self._opened.popitem()[1].close()
