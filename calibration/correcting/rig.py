"""The unknowns: where each camera stands, and what is added to its times."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import combinations
from typing import Self

import numpy as np
from numpy.typing import NDArray

from ...config.camera import Camera, Floats
from ...config.rotations import rotation_matrices, rotation_vectors
from .options import EVIDENCE

TURN, SHIFT, DELAY, PARAMETERS = slice(0, 3), slice(3, 6), 6, 7
"""A camera's parameters: a turn about its centre and a shift of that, both in the world's axes, and a time."""
_CACHED_RIGS = 8


@dataclass(frozen=True, eq=False)
class TimedRig:
    rotations: Floats
    """(cameras, 3, 3): camera from world."""
    centres: Floats
    offsets: Floats
    """(cameras,): the seconds that are added to each one's times."""

    @classmethod
    def of(cls, cameras: Sequence[Camera]) -> Self:
        return cls(
            np.array([c.rotation for c in cameras]), np.array([c.centre for c in cameras]), np.zeros(len(cameras))
        )

    def __len__(self) -> int:
        return len(self.offsets)

    def stepped(self, steps: Floats) -> Self:
        """With the parameters (cameras, PARAMETERS) changed by so much."""
        turns = rotation_matrices(steps[:, TURN]).swapaxes(1, 2)
        return type(self)(self.rotations @ turns, self.centres + steps[:, SHIFT], self.offsets + steps[:, DELAY])

    def steps_from(self, other: "TimedRig") -> Floats:
        turns = rotation_vectors(self.rotations.swapaxes(1, 2) @ other.rotations)
        return np.c_[turns, self.centres - other.centres, self.offsets - other.offsets]

    def with_offsets(self, offsets: Floats) -> Self:
        return replace(self, offsets=offsets)

    def in_world(self, turn: Floats, floor_m: float) -> Self:
        """After the world is turned, and then lowered by the floor's height."""
        return replace(self, rotations=self.rotations @ turn.T, centres=self.centres @ turn.T - [0, 0, floor_m])

    def cameras(self, lenses: Sequence[Camera]) -> list[Camera]:
        poses = zip(lenses, self.rotations, self.centres, strict=True)
        return [replace(lens, rotation=rotation, translation=-rotation @ centre) for lens, rotation, centre in poses]

    @property
    def pairs(self) -> NDArray[np.int64]:
        """(pairs, 2): the cameras that are compared. In a large rig, those evenly apart in a chain of neighbours."""
        return _pairs(self.centres.tobytes())


@lru_cache(_CACHED_RIGS)
def _pairs(packed_centres: bytes) -> NDArray[np.int64]:
    centres = np.frombuffer(packed_centres).reshape(-1, 3)
    count, apart = len(centres), np.linalg.norm(centres[:, None] - centres, axis=2)
    chain = [int(np.lexsort(centres.T)[0])]
    while len(chain) < count:
        apart[:, chain[-1]] = np.inf
        chain.append(int(apart[chain[-1]].argmin()))
    if count <= EVIDENCE.most_partners + 2:
        return np.array(list(combinations(chain, 2)), np.int64).reshape(-1, 2)
    strides = np.linspace(count / 8, 0.45 * count, EVIDENCE.most_partners // 2).round().astype(int).tolist()
    return np.array([(chain[n], chain[(n + stride) % count]) for stride in strides for n in range(count)], np.int64)
