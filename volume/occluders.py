"""Learns where furniture hides people from each camera, so that the camera does not carve there.

Furniture is part of the empty room, so what is behind it is missing from the silhouette. A hole in a noisy mask is
the same for one frame; an occluder stays in its place, and nobody is ever seen in it.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..kernels.hull import comparing
from ..kernels.hull.runs import Voxels
from ..kernels.hull.views import Scene
from ..kernels.pictures.masks import Mask, Packed, pack, union


@dataclass(frozen=True)
class OccluderOptions:
    """Chosen by trial, on simulated takes with tables, with spoilt masks, and with both."""

    cells: int = 220
    """Along a picture's shorter side. One is about as large as a voxel looks."""
    sightings: int = 3
    """A cell is hidden once the other views have had somebody in it so many times..."""
    refutation: int = 2
    """...less so many for each time that its own view had."""
    memory: int = 8
    """The most that either kind of evidence adds up to."""
    spread: int = 1
    """Cells around a hidden one, in which nobody has been seen, that are taken to be hidden too."""
    least_blame: float = 0.6
    """A view is blamed if it carves this share of what the worst one does."""
    least_cells: int = 20
    """Fewer hidden cells in a view are noise."""


OPTIONS = OccluderOptions()
Cells = NDArray[np.bool_]
Places = NDArray[np.int32]
"""Cells by their numbers, row by row."""


class _View:
    def __init__(self, size: tuple[int, int]) -> None:
        self.size, self.side = size, max(1, round(min(size) / OPTIONS.cells))
        self._evidence = np.zeros([-(-side // self.side) for side in size[::-1]], np.int8)
        self._cells = np.zeros(self._evidence.shape, bool)
        self.hidden: Mask | None = None

    def count_carved(self, missed: Places) -> int:
        """How many voxels it rules out, of those that fall in these cells."""
        return len(missed) - int(np.count_nonzero(self._cells.take(missed)))

    def learn(self, seen: Places, wanted: Places) -> bool:
        """`wanted` is where only the other views have somebody. Returns whether the region has grown."""
        evidence = self._evidence.reshape(-1)
        evidence.put(wanted, np.minimum(evidence.take(wanted) + 1, OPTIONS.memory))
        evidence.put(seen, np.maximum(evidence.take(seen) - OPTIONS.refutation, -OPTIONS.memory))
        if not (self.hidden or len(wanted)):
            return False
        cells = self._evidence >= OPTIONS.sightings
        if np.count_nonzero(cells) < OPTIONS.least_cells:
            self._cells, self.hidden = np.zeros_like(cells), None
            return False
        for _ in range(OPTIONS.spread):
            cells = _grown(cells) & (self._evidence >= 0)
        has_grown = np.count_nonzero(cells & ~self._cells) > OPTIONS.least_cells
        if not np.array_equal(cells, self._cells):  # One cell more takes in the silhouette's cut edge.
            picture = _grown(cells).repeat(self.side, 1).repeat(self.side, 0)
            self._cells, self.hidden = cells, pack(picture[: self.size[1], : self.size[0]])
        return bool(has_grown)


class Occluders:
    def __init__(self) -> None:
        self._views: dict[str, _View] = {}

    def forget(self, name: str) -> None:
        self._views.pop(name, None)

    def hidden(self, masks: Mapping[str, Packed]) -> dict[str, Mask]:
        """Of those of these views that have such a region."""
        return {
            name: view.hidden
            for name, view in self._views.items()
            if view.hidden and name in masks and view.size == masks[name].size
        }

    def filled(self, masks: Mapping[str, Packed]) -> dict[str, Packed]:
        """The silhouettes, with what may be behind furniture added. A view that sees nobody stays blank."""
        hidden = self.hidden(masks).items()
        return {**masks, **{name: union(masks[name], region) for name, region in hidden if masks[name].bits}}

    def learn(self, masks: Mapping[str, Packed], scene: Scene, cut_away: Voxels) -> bool:
        """`cut_away` are voxels of a person that some view has carved. Returns whether a region has grown.

        Among them are false ones, which other views rightly carve, so only the views that carve most are blamed.
        """
        for name, mask in masks.items():
            if name not in self._views or self._views[name].size != mask.size:
                self._views[name] = _View(mask.size)
        views = [self._views[name] for name in masks]
        cells = comparing.cells(scene, [view.side for view in views], cut_away)
        carved = [view.count_carved(missed) for view, (_, missed) in zip(views, cells, strict=True)]
        least = OPTIONS.least_blame * max(carved)
        grown = [
            view.learn(seen, missed if count >= least else missed[:0])
            for view, (seen, missed), count in zip(views, cells, carved, strict=True)
        ]
        return any(grown)


def _grown(cells: Cells) -> Cells:
    tall = cells.copy()
    tall[1:] |= cells[:-1]
    tall[:-1] |= cells[1:]
    grown = tall.copy()
    grown[:, 1:] |= tall[:, :-1]
    grown[:, :-1] |= tall[:, 1:]
    return grown
