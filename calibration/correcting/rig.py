"""The unknowns: where each camera stands, and what is added to its times."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import combinations
from typing import Self

import numpy as np
from numpy.typing import NDArray

from ...config.camera import Camera, Floats
from ...config.rotations import rotation_matrices, rotation_vectors
from .options import EVIDENCE

TURN, SHIFT, DELAY, PARAMETERS = slice(0, 3), slice(3, 6), 6, 7
"""A camera's parameters: a turn about its centre and a shift of that, both in the world's axes, and a time."""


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

    @cached_property
    def pairs(self) -> NDArray[np.intp]:
        """(pairs, 2): the cameras that are compared. In a large rig, those evenly apart in a chain of neighbours."""
        count = len(self)
        chain = [int(np.lexsort(self.centres.T)[0])]
        while rest := [index for index in range(count) if index not in chain]:
            chain.append(rest[int(np.linalg.norm(self.centres[rest] - self.centres[chain[-1]], axis=1).argmin())])
        if count <= EVIDENCE.most_partners + 2:
            return np.array(list(combinations(chain, 2)), np.intp).reshape(-1, 2)
        strides = np.linspace(count / 8, 0.45 * count, EVIDENCE.most_partners // 2).round().astype(int).tolist()
        return np.array([(chain[n], chain[(n + stride) % count]) for stride in strides for n in range(count)])
