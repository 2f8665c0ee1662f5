"""Compares a hull with the silhouettes that it came from, and puts back what a faulty one has cut away."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from .. import _native
from .runs import Runs, Voxels, voxel_count
from .views import Scene


def coverage(scene: Scene, bodies: Sequence[Runs]) -> list[float]:
    """The share of each view's silhouette that the bodies cover."""
    return _native.coverage(scene.views, scene.bits, list(bodies))


def support(scene: Scene, bodies: Sequence[Runs]) -> list[float]:
    """The share of the bodies in each view's picture that lies on its silhouette; NaN where it sees next to none."""
    return _native.support(scene.views, scene.bits, list(bodies))


def claims(scene: Scene, bodies: Sequence[Runs]) -> list[dict[int, int]]:
    """For each view, how much of its silhouette each set of up to 64 bodies explains. Body n is bit n."""
    return _native.claims(scene.views, scene.bits, list(bodies))


def cells(scene: Scene, sides_px: Sequence[int], voxels: Voxels) -> list[tuple[NDArray[np.int32], NDArray[np.int32]]]:
    """Cuts each picture into square cells, numbered row by row.

    Gives those whose middle is on the silhouette, and the cell of each voxel that falls in another.
    """
    return _native.cells(scene.views, scene.bits, list(sides_px), voxels)


def with_holes_plugged(scene: Scene, voxel: list[int], radius_voxels: float) -> Scene:
    """Fills each enclosed hole in the silhouettes that is no larger than a disc of this radius at that voxel."""
    return replace(scene, bits=_native.plug_holes(scene.views, scene.bits, voxel, radius_voxels))


def mended(
    scene: Scene, strict: Runs, loose: Runs, deep: bool, min_voxels: int, max_voxels: int
) -> tuple[list[Runs], bool, Voxels]:
    """The strict hull, with the parts of the loose one that faults have cut from it, as `components` gives it.

    The third result is what `cut_away` would give.
    """
    bodies, oversized, restored = _native.mend(scene.views, scene.bits, strict, loose, deep, min_voxels, max_voxels)
    return sorted(bodies, key=voxel_count, reverse=True), oversized, restored


def cut_away(scene: Scene, strict: Runs, bodies: Sequence[Runs]) -> Voxels:
    """The voxels of the bodies that explain, in two views, silhouette that the strict hull does not."""
    return _native.cut_away(scene.views, scene.bits, strict, list(bodies))
