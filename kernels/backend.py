"""What a back end does, and the choice of one."""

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

    def carve(self, scene: Scene) -> Runs | None:
        """The visual hull, or None if it touches more than MAX_BLOCKS blocks."""
        ...

    def thin(self, body: Runs, scheme: Scheme) -> Voxels:
        """The skeleton."""
        ...


def open_backend(choice: str = "auto") -> Backend:
    if choice == "cuda":
        raise InputError("--backend cuda: this version has no CUDA back end; use --backend cpu")
    from .cpu import CpuBackend

    return CpuBackend()
