"""What a back end does."""

from collections.abc import Sequence
from typing import Protocol

from .hull.runs import Runs, Voxels
from .hull.views import Scene
from .thinning.scheme import Scheme

MAX_BLOCKS = 1 << 17
"""A hull may touch this many blocks of 4 x 4 x 4 voxels: 32 cubic metres at 15.6 mm, 0.5 at 4 mm."""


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

    def carve_nested(self, scene: Scene) -> tuple[Runs, Runs] | None:
        """The same, and the hull within it that tolerates one miss fewer."""
        ...

    def thin_all(self, bodies: Sequence[Runs], scheme: Scheme) -> list[Voxels]:
        """The skeleton of each."""
        ...

    def close(self) -> None: ...
