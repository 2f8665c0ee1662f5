"""A hull's two descriptors: the cylinder that tells which way it faces, and each place's shape context."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from ...config.camera import Floats
from ...kernels.body.learned import shape_contexts
from ...kernels.body.solid import Solid

# The networks are trained on these, so a change needs a new model. The paper's cylinder has 8 sectors, 5 rings and
# 10 layers, and its shape context 1600 bins. Ours were chosen by trial.
SECTORS, RINGS, LAYERS = 16, 3, 10
_RING_EDGES_M = (0.11, 0.22)
_BINS = 130  # Of `shape_contexts`.
CONTEXT_FEATURES = _BINS + 5
_TYPICAL_M3 = 0.095  # An adult's hull.
_CELL_M = 0.062  # The side of the cells that stand for it.
_CYLINDER_GAIN, _CONTEXT_GAIN, _PLACE_GAIN, _HEIGHT_GAIN = 10, 60, 3, 2  # They bring each feature to about 1.


def scale_of(solid: Solid) -> float:
    """The person's size over an adult's, judged by volume."""
    return (solid.volume_m3 / _TYPICAL_M3) ** (1 / 3)


@dataclass(frozen=True)
class Cloud:
    """A hull as weighted points about its centroid, at the size of an adult, so a child looks like one."""

    points: Floats
    masses: Floats
    """They sum to 1."""
    centre: Floats
    scale: float

    @classmethod
    def of(cls, solid: Solid) -> Self:
        scale = scale_of(solid)
        points, volumes = solid.cells(_CELL_M * scale)
        masses = volumes / volumes.sum()
        centre = masses @ points
        return cls((points - centre) / scale, masses, centre, scale)

    def balls(self, chosen: NDArray[np.intp], masses: Floats) -> Floats:
        """(n, 4) in the world: on some of the points, each with that share of the hull's volume."""
        radii = (masses * _TYPICAL_M3 * 3 / (4 * np.pi)) ** (1 / 3)
        return np.column_stack([self.centre + self.scale * self.points[chosen], self.scale * radii])


def cylinder(points: Floats, masses: Floats) -> Floats:
    """(SECTORS, LAYERS x RINGS): the mass around the upright axis through the centroid."""
    x, y, z = points.T
    layer = np.minimum((z - z.min()) * (LAYERS / (np.ptp(z) + 1e-6)), LAYERS - 1).astype(int)
    around = np.arctan2(y, x) * (SECTORS / (2 * np.pi)) % SECTORS
    radius = np.hypot(x, y)
    bins = layer * RINGS + (radius > _RING_EDGES_M[0]) + (radius > _RING_EDGES_M[1])
    sector, share = around.astype(int), around % 1  # A point is shared between the two nearest sectors.
    size = SECTORS * LAYERS * RINGS
    histogram = np.bincount(sector % SECTORS * (LAYERS * RINGS) + bins, masses * (1 - share), size)
    histogram += np.bincount((sector + 1) % SECTORS * (LAYERS * RINGS) + bins, masses * share, size)
    return (_CYLINDER_GAIN * np.sqrt(histogram)).astype(np.float32).reshape(SECTORS, -1)


def contexts(places: Floats, points: Floats, masses: Floats) -> Floats:
    """(places, CONTEXT_FEATURES): the 3D shape context in the person's own frame, and the place itself."""
    features = np.empty((len(places), CONTEXT_FEATURES), np.float32)
    np.sqrt(shape_contexts(places, points, masses * _CONTEXT_GAIN), out=features[:, :_BINS])
    features[:, _BINS:-2] = _PLACE_GAIN * places
    features[:, -2] = _HEIGHT_GAIN * (places[:, 2] - points[:, 2].min()) - _HEIGHT_GAIN
    features[:, -1] = _HEIGHT_GAIN * (points[:, 2].max() - places[:, 2]) - _HEIGHT_GAIN
    return features
