"""The choice of a back end."""

import threading
from collections.abc import Callable, Sequence
from typing import TypeVar

from ..config.errors import BackendError, InputError
from ..kernels.backend import Backend
from ..kernels.cpu import CpuBackend
from ..kernels.hull.runs import Runs, Voxels
from ..kernels.hull.views import Scene
from ..kernels.thinning.scheme import Scheme

Result = TypeVar("Result")


def open_backend(choice: str, gpus: Sequence[int], tell: Callable[[str], None]) -> Backend:
    """`choice` is `cpu`, `cuda`, or `auto` for CUDA if and while it works here, and else the CPU."""
    if choice == "cpu":
        return CpuBackend()
    from ..kernels.cuda import CudaBackend
    from ..kernels.cuda.discovery import CudaMissing

    try:
        cuda = CudaBackend(gpus)
    except CudaMissing as missing:
        if choice == "cuda":
            raise InputError(f"--backend cuda: {missing}") from None
        cpu = CpuBackend()
        tell(f"using the {cpu.name}, since {missing.cause}")
        return cpu
    tell(f"using {cuda.name}")
    return cuda if choice == "cuda" else WithFallback(cuda, tell)


class WithFallback:
    """A back end until it fails, and the CPU from then on. They give the same voxels, so no frame is lost."""

    def __init__(self, backend: Backend, tell: Callable[[str], None]) -> None:
        self.name, self.overlapped, self.clock = backend.name, backend.overlapped, backend.clock
        self._backend, self._tell = backend, tell
        self._carving, self._thinning = threading.Lock(), threading.Lock()

    def carve(self, scene: Scene) -> Runs | None:
        return self._run(self._carving, lambda backend: backend.carve(scene))

    def carve_nested(self, scene: Scene) -> tuple[Runs, Runs] | None:
        return self._run(self._carving, lambda backend: backend.carve_nested(scene))

    def thin_all(self, bodies: Sequence[Runs], scheme: Scheme) -> list[Voxels]:
        return self._run(self._thinning, lambda backend: backend.thin_all(bodies, scheme))

    def close(self) -> None:
        self._backend.close()

    def _run(self, stage: threading.Lock, work: Callable[[Backend], Result]) -> Result:
        with stage:
            tried = self._backend
            try:
                return work(tried)
            except BackendError as error:
                cause = str(error)
        with self._carving, self._thinning:  # The other stage may still be using it, or have failed too.
            if self._backend is tried:
                self._backend = CpuBackend()
                self.name = self._backend.name
                tried.close()
                self._tell(f"using the {self.name} from now on, since there was a {cause}")
        return work(self._backend)
