"""A tiny frame for each stage, so that a GPU that cannot do the work shows it before it is chosen."""

import numpy as np

from ...config.camera import Camera
from ..cpu import CpuBackend
from ..hull.runs import runs_of
from ..hull.views import Rule, lens_of, scene_of
from ..pictures.masks import pack
from ..thinning.scheme import Scheme
from .gpu import Gpu
from .hull import Carver
from .thin import Thinner

_PICTURE_PX = 16
_VOXEL_M = 0.1
_RULE = Rule((-4, -4, 0), (4, 4, 4), min_hits=1)
_BAR = (3, 3, 12)


def carves(gpu: Gpu) -> bool:
    """Whether its hull of a triangle, seen by one camera, is the CPU's."""
    centre = _PICTURE_PX / 2
    matrix = np.array([[_PICTURE_PX, 0, centre], [0, _PICTURE_PX, centre], [0, 0, 1]])
    camera = Camera("trial", matrix, np.eye(3), np.array([0, 0, 1.0]), size=(_PICTURE_PX, _PICTURE_PX))
    scene = scene_of([lens_of(camera, _VOXEL_M)], [pack(np.tri(_PICTURE_PX, dtype=np.uint8))], _RULE)
    found, expected = gpu.call(Carver, lambda carver: carver.carve(scene)), CpuBackend().carve(scene)
    return found is not None and expected is not None and np.array_equal(found, expected)


def thins(gpu: Gpu) -> bool:
    """Whether its skeleton of a bar is the CPU's."""
    body, scheme = runs_of(np.ones(_BAR, bool)), Scheme()
    (found,) = gpu.call(Thinner, lambda thinner: thinner.thin([body], scheme))
    return np.array_equal(found, CpuBackend().thin(body, scheme))
