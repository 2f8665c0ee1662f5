"""The choice of a back end."""

from collections.abc import Callable, Sequence

from ..config.errors import InputError
from ..kernels.backend import Backend
from ..kernels.cpu import CpuBackend


def open_backend(choice: str, gpus: Sequence[int], tell: Callable[[str], None]) -> Backend:
    """`choice` is `cpu`, `cuda`, or `auto` for the first of those two that works here."""
    if choice == "cpu":
        return CpuBackend()
    from ..kernels.cuda import CudaBackend
    from ..kernels.cuda.discovery import CudaMissing

    try:
        backend: Backend = CudaBackend(gpus)
        tell(f"using {backend.name}")
    except CudaMissing as missing:
        if choice == "cuda":
            raise InputError(f"--backend cuda: {missing}") from None
        backend = CpuBackend()
        tell(f"using the {backend.name}, since {str(missing).partition(';')[0]}")
    return backend
