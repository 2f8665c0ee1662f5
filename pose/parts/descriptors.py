"""A hull's two descriptors: the cylinder that tells which way it faces, and each place's shape context."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from ...config.camera import Floats
from ...kernels.body.articulated import shape_contexts
from ...kernels.body.solid import Solid

SECTORS, RINGS, LAYERS = 16, 3, 10
CONTEXT_FEATURES = 130 + 5
_TYPICAL_M3 = 0.095
_CELL_M = 0.062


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


def about_z(angle: float) -> Floats:
    cosine, sine = np.cos(angle), np.sin(angle)
    return np.array([[cosine, -sine, 0], [sine, cosine, 0], [0, 0, 1]], np.float32)


def cylinder(points: Floats, masses: Floats) -> Floats:
    """(SECTORS, LAYERS x RINGS): the mass around the upright axis through the centroid."""
    x, y, z = points.T
    layer = np.minimum((z - z.min()) * (LAYERS / (np.ptp(z) + 1e-6)), LAYERS - 1).astype(int)
    around = np.arctan2(y, x) * (SECTORS / (2 * np.pi)) % SECTORS
    radius = np.hypot(x, y)
    bins = layer * RINGS + (radius > 0.11) + (radius > 0.22)
    sector, share = around.astype(int), around % 1  # A point is shared between the two nearest sectors.
    size = SECTORS * LAYERS * RINGS
    histogram = np.bincount(sector % SECTORS * (LAYERS * RINGS) + bins, masses * (1 - share), size)
    histogram += np.bincount((sector + 1) % SECTORS * (LAYERS * RINGS) + bins, masses * share, size)
    return (10 * np.sqrt(histogram)).astype(np.float32).reshape(SECTORS, -1)


def contexts(places: Floats, points: Floats, masses: Floats) -> Floats:
    """(places, CONTEXT_FEATURES): the 3D shape context in the person's own frame, and the place itself."""
    features = np.empty((len(places), CONTEXT_FEATURES), np.float32)
    np.sqrt(shape_contexts(places, points, masses * 60), out=features[:, :130])
    features[:, 130:133] = 3 * places
    features[:, 133], features[:, 134] = (
        2 * (places[:, 2] - points[:, 2].min()) - 2,
        2 * (points[:, 2].max() - places[:, 2]) - 2,
    )
    return features
