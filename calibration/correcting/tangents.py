"""Epipolar tangents: a plane through two cameras that just touches the people does so in both pictures.

It holds for any shape, so for clothes, props and several people, and needs no fitted body. The place where the plane
touches is a frontier point: mostly the crown of a head, or a sole.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...config.camera import Floats
from ...kernels.rays.geometry import Indices, Outlines, frontiers
from ...pose.keypoints.rays import unit
from .rig import TimedRig
from .traces import Trace


class Tangents(NamedTuple):
    cameras: Indices
    """(n, 2)."""
    instants: Indices
    """(n,)."""
    frontiers: Floats
    """(n, 2, 2, 3), in the world: each camera's ray to the frontier point, and then their changes in a second."""

    @property
    def rays(self) -> Floats:
        return self.frontiers[:, 0]


def find_tangents(outlines: Sequence[Outlines], rig: TimedRig) -> Tangents:
    """Both of each pair of cameras at each instant, unless the people surround the line between the two."""
    return Tangents(*frontiers(outlines, rig.rotations, rig.centres, rig.pairs))


def stage_of(traces: Sequence[Trace], rig: TimedRig) -> Floats:
    """About the middle of where the people were, whatever the cameras' times."""
    rays = (unit(np.array([trace.sight for trace in traces]))[:, None] @ rig.rotations)[:, 0]
    across = np.eye(3) - rays[:, None] * rays[..., None]
    pull = np.einsum("cij,cj->i", across, rig.centres)
    return np.linalg.solve(across.sum(0) + 1e-6 * np.eye(3), pull + 1e-6 * rig.centres.mean(0))
