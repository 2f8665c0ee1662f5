"""The CUDA back end: one card carves and another thins. It has run only against the tests' stand-in driver."""

import time
from collections.abc import Sequence
from contextlib import ExitStack

from ..backend import Scheme
from ..runs import Runs, Voxels
from ..views import Scene
from .card import Card
from .discovery import choose_cards
from .hull import Carver
from .thin import Thinner


class CudaBackend:
    overlapped = True
    clock = staticmethod(time.perf_counter)

    def __init__(self, gpus: Sequence[int] = ()) -> None:
        """Raises CudaMissing if there is no card to use."""
        carving, thinning = choose_cards(gpus)
        self.name = f"CUDA (hull on {carving}, thinning on {thinning})"
        with ExitStack() as cards:
            self._carver = cards.enter_context(Card(carving.index, Carver))
            self._thinner = cards.enter_context(Card(thinning.index, Thinner))
            self._cards = cards.pop_all()

    def carve(self, scene: Scene) -> Runs | None:
        return self._carver.call(lambda carver: carver.carve(scene))

    def thin(self, body: Runs, scheme: Scheme) -> Voxels:
        return self._thinner.call(lambda thinner: thinner.thin(body, scheme))

    def close(self) -> None:
        self._cards.close()
