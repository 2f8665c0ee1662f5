"""The CPU back end: one thread, with the widest vectors that the processor has."""

import time
from collections.abc import Sequence

from . import _native
from .backend import MAX_BLOCKS
from .hull.runs import Runs, Voxels
from .hull.views import Scene
from .thinning.scheme import Scheme


def builds() -> list[str]:
    """The vector builds that this processor runs, fastest first: of `avx512`, `avx2` and `portable`."""
    return _native.builds()


class CpuBackend:
    overlapped = False
    clock = staticmethod(time.thread_time)

    def __init__(self, build: str | None = None) -> None:
        self.build = build or builds()[0]
        self.name = f"CPU ({self.build})"

    def carve(self, scene: Scene) -> Runs | None:
        hulls = _native.carve(self.build, scene.views, scene.bits, scene.rule.numbers(), MAX_BLOCKS, False)
        return hulls[0] if hulls else None

    def carve_nested(self, scene: Scene) -> tuple[Runs, Runs] | None:
        hulls = _native.carve(self.build, scene.views, scene.bits, scene.rule.numbers(), MAX_BLOCKS, True)
        return (hulls[0], hulls[1]) if hulls else None

    def thin(self, body: Runs, scheme: Scheme) -> Voxels:
        return _native.thin(self.build, body, scheme.symmetric, scheme.persistence)

    def thin_all(self, bodies: Sequence[Runs], scheme: Scheme) -> list[Voxels]:
        return [self.thin(body, scheme) for body in bodies]

    def close(self) -> None:
        """It holds nothing."""
