"""What an estimator is given."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Protocol

from ..config.camera import Floats
from ..kernels.masks import Packed
from ..kernels.rig import Rig
from ..kernels.solid import Solid
from ..kernels.views import Scene
from ..protocol.messages import Person


@dataclass(frozen=True)
class Frame:
    time: float
    solids: Sequence[Solid]
    """The hull's parts, largest first."""
    masks: Mapping[str, Packed]
    with_tree: bool = False


@dataclass(frozen=True)
class Sight:
    """One person in one frame."""

    time: float
    solid: Solid
    rig: Rig
    masks: Mapping[str, Packed]
    """Whole silhouettes, which may show other people too."""
    scene: Callable[[], Scene]
    """The same for the kernels, in metres. It is made once for everybody."""
    rivals: Floats | None = None
    """(capsules, 2, 4): where those others are expected."""
    with_tree: bool = False


class Follower(Protocol):
    """Estimates one person's pose from a hull. It is given that person's frames, in order."""

    capsules: Floats | None
    """(capsules, 2, 4): the body as last fitted, if it can be trusted."""

    def follow(self, sight: Sight) -> Person: ...
