"""The loops that tell people apart. A body is capsules (n, 2, 4)."""

from collections.abc import Sequence

from ...config.camera import Floats
from .. import _native
from ..hull.runs import Runs
from ..hull.views import Scene
from .articulated import regions_of, singles


def share_out(
    runs: Runs, voxel_size_m: float, side: int, bodies: Sequence[Floats], bare_m: float, reach_m: float, limb_m: float
) -> list[Runs]:
    """Gives each cube of `side` voxels to the nearest body, if that is within `reach_m`.

    A cube that is farther than `bare_m` from all goes also to every body within `limb_m`. There may be 64.
    """
    return _native.share_out(runs, voxel_size_m, side, [singles(body, 4) for body in bodies], (bare_m, reach_m, limb_m))


class Floor:
    """Bodies that stand before one frame's silhouettes, which are taken `cells` along their shorter side.

    A body's score is a share of its silhouette. It gains 1 by silhouette that lies over `margin_m` from every other
    body, and loses `background_cost` by background. The scenes are as for `trace_outlines`.
    """

    def __init__(self, scene: Scene, hidden: Scene | None, cells: int, margin_m: float, background_cost: float) -> None:
        self._native = _native.Floor(scene.views, scene.bits, *regions_of(hidden), cells, margin_m, background_cost)

    def add(self, body: Floats) -> int:
        """Returns its index."""
        self.move(len(self._native), body)
        return len(self._native) - 1

    def move(self, index: int, body: Floats) -> None:
        self._native.stand(index, singles(body, 4))

    def remove_last(self) -> None:
        self._native.remove_last()

    def middle(self, index: int) -> tuple[float, float]:
        """Of a body, on the floor."""
        return self._native.middle(index)

    def scores(self, index: int, steps: Floats) -> Floats:
        """A body's mean over the views, after each of the steps (n, 3)."""
        return self._native.scores(index, singles(steps, 3))

    def own_shares(self, index: int) -> list[float]:
        """In each view, the share of a body's silhouette that gains."""
        return self._native.own_shares(index)
