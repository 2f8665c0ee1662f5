"""What a back end does, and the choice of one."""

from collections.abc import Callable, Sequence
from typing import NamedTuple, Protocol

from ..config.errors import InputError
from .runs import Runs, Voxels
from .views import Scene

MAX_BLOCKS = 1 << 17
"""A hull may touch this many blocks of 4 x 4 x 4 voxels: 32 cubic metres at 15.6 mm, 0.5 at 4 mm."""


class Scheme(NamedTuple):
    """A variant of critical-kernel thinning."""

    symmetric: bool = False
    """Symmetric curves are up to 2 x 2 voxels across; asymmetric ones are thin."""
    persistence: int = 2
    """The passes, 1 to 8, that an isthmus must survive to stay for good. With 0, none stays."""


class Backend(Protocol):
    name: str
    overlapped: bool
    """Whether carving and thinning can run at once, from two threads."""

    def clock(self) -> float:
        """Seconds, on the clock by which its stages are timed."""
        ...

    def carve(self, scene: Scene) -> Runs | None:
        """The visual hull, or None if it touches more than MAX_BLOCKS blocks."""
        ...

    def thin(self, body: Runs, scheme: Scheme) -> Voxels:
        """The skeleton."""
        ...

    def close(self) -> None: ...


def open_backend(choice: str, gpus: Sequence[int], tell: Callable[[str], None]) -> Backend:
    """`choice` is `cpu`, `cuda`, or `auto` for the first of those two that works here."""
    from .cpu import CpuBackend

    if choice == "cpu":
        return CpuBackend()
    from .cuda import CudaBackend
    from .cuda.discovery import CudaMissing

    try:
        backend: Backend = CudaBackend(gpus)
        tell(f"using {backend.name}")
    except CudaMissing as missing:
        if choice == "cuda":
            raise InputError(f"--backend cuda: {missing}") from None
        backend = CpuBackend()
        tell(f"using the {backend.name}, since {str(missing).partition(';')[0]}")
    return backend
