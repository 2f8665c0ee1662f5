"""The CUDA back end: one GPU carves and another thins. It has run only against the tests' stand-in driver."""

import time
from collections.abc import Sequence
from contextlib import ExitStack

from ..hull.runs import Runs, Voxels
from ..hull.views import Scene
from ..thinning.scheme import Scheme
from .discovery import choose_gpus
from .gpu import Gpu
from .hull import Carver
from .thin import Thinner


class CudaBackend:
    overlapped = True
    clock = staticmethod(time.perf_counter)

    def __init__(self, gpus: Sequence[int] = ()) -> None:
        """Raises CudaMissing if there is no GPU to use."""
        carving, thinning = choose_gpus(gpus)
        self.name = f"CUDA (hull on {carving}, thinning on {thinning})"
        with ExitStack() as opened:
            self._carver = opened.enter_context(Gpu(carving.index, Carver))
            self._thinner = opened.enter_context(Gpu(thinning.index, Thinner))
            self._opened = opened.pop_all()

    def carve(self, scene: Scene) -> Runs | None:
        return self._carver.call(lambda carver: carver.carve(scene))

    def thin(self, body: Runs, scheme: Scheme) -> Voxels:
        return self._thinner.call(lambda thinner: thinner.thin(body, scheme))

    def close(self) -> None:
        self._opened.close()
