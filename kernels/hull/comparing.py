"""Compares a hull with the silhouettes that it came from, and puts back what a faulty one has cut away."""

from collections.abc import Sequence
from dataclasses import replace

from .. import _native
from .runs import Runs
from .views import Scene


def coverage(scene: Scene, hull: Runs) -> list[float]:
    """The share of each view's silhouette that the hull covers."""
    return _native.coverage(scene.views, scene.bits, hull).tolist()


def support(scene: Scene, hull: Runs) -> list[float]:
    """The share of the hull in each view's picture that lies on its silhouette; NaN where it sees next to none."""
    return _native.support(scene.views, scene.bits, hull).tolist()


def claims(scene: Scene, bodies: Sequence[Runs]) -> list[dict[int, int]]:
    """For each view, how much of its silhouette each set of up to 64 bodies explains. Body n is bit n."""
    return _native.claims(scene.views, scene.bits, list(bodies))


def with_holes_plugged(scene: Scene, voxel: list[int], radius_voxels: float) -> Scene:
    """Fills each enclosed hole in the silhouettes that is no larger than a disc of this radius at that voxel."""
    return replace(scene, bits=_native.plug_holes(scene.views, scene.bits, voxel, radius_voxels))


def mended(scene: Scene, strict: Runs, loose: Runs, deep: bool) -> Runs:
    """The part of a loose hull's body that is in the strict hull, or that a fault has cut from it."""
    return _native.mend(scene.views, scene.bits, strict, loose, deep)


def cut_away(scene: Scene, strict: Runs, loose: Runs) -> Runs:
    """The part of a loose hull's body that explains, in two views, silhouette that the strict hull does not."""
    return _native.cut_away(scene.views, scene.bits, strict, loose)
