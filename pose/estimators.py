"""What an estimator does, and the choice of one."""

from collections.abc import Sequence
from typing import Protocol

from ..kernels.solid import Solid
from ..protocol.messages import Person


class Estimator(Protocol):
    def estimate(self, solids: Sequence[Solid], time: float, with_tree: bool = False) -> list[Person]:
        """The people in one frame, from its bodies, largest first. Frames come in order."""
        ...


class _LargestBody:
    def __init__(self) -> None:
        from .tree import TreeEstimator

        self._tree = TreeEstimator()

    def estimate(self, solids: Sequence[Solid], time: float, with_tree: bool = False) -> list[Person]:
        return [self._tree.estimate(solid, time, with_tree) for solid in solids[:1]]


def create_estimator(name: str) -> Estimator:
    return {"tree": _LargestBody}[name]()
