"""Learns where furniture hides people from each camera, so that the camera does not carve there.

Furniture is part of the empty room, so what is behind it is missing from the silhouette. A hole in a noisy mask is
the same for one frame; an occluder stays in its place, and nobody is ever seen in it.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..config.camera import Camera, Floats
from ..kernels.pictures.masks import Mask, Packed, pack, union, unpack_box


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


class _View:
    def __init__(self, size: tuple[int, int]) -> None:
        self.size, self._side = size, max(1, round(min(size) / OPTIONS.cells))
        self._evidence = np.zeros([-(-side // self._side) for side in size[::-1]], np.int8)
        self._cells = np.zeros(self._evidence.shape, bool)
        self.hidden: Mask | None = None

    def cells_at(self, pixels: Floats) -> Cells:
        cells, inside = np.zeros_like(self._cells), pixels[((pixels >= 0) & (pixels < self.size)).all(1)]
        cells[tuple(inside.astype(int).T[::-1] // self._side)] = True
        return cells

    def count_carved(self, pixels: Floats, seen: Cells) -> int:
        """How many of these places it rules out."""
        inside = pixels[((pixels >= 0) & (pixels < self.size)).all(1)]
        return int(np.count_nonzero(~(seen | self._cells)[tuple(inside.astype(int).T[::-1] // self._side)]))

    def learn(self, seen: Cells, wanted: Cells) -> bool:
        """`wanted` is where the other views have somebody. Returns whether the region has grown."""
        self._evidence += wanted & ~seen
        self._evidence[seen] -= OPTIONS.refutation
        np.clip(self._evidence, -OPTIONS.memory, OPTIONS.memory, out=self._evidence)
        cells = self._evidence >= OPTIONS.sightings
        if np.count_nonzero(cells) < OPTIONS.least_cells:
            self._cells, self.hidden = np.zeros_like(cells), None
            return False
        for _ in range(OPTIONS.spread):
            cells = _grown(cells) & (self._evidence >= 0)
        has_grown = np.count_nonzero(cells & ~self._cells) > OPTIONS.least_cells
        if not np.array_equal(cells, self._cells):  # One cell more takes in the silhouette's cut edge.
            picture = _grown(cells).repeat(self._side, 1).repeat(self._side, 0)
            self._cells, self.hidden = cells, pack(picture[: self.size[1], : self.size[0]])
        return bool(has_grown)

    def seen_in(self, mask: Packed) -> Cells:
        """The cells whose middle is on the silhouette."""
        left, top = mask.box[:2]
        seen, side = np.zeros_like(self._cells), self._side
        x, y = (side // 2 - left) % side, (side // 2 - top) % side
        middles, column, row = unpack_box(mask)[y::side, x::side], (left + x) // side, (top + y) // side
        seen[row : row + len(middles), column : column + middles.shape[1]] = middles
        return seen


class Occluders:
    def __init__(self) -> None:
        self._views: dict[str, _View] = {}

    def forget(self, name: str) -> None:
        self._views.pop(name, None)

    def hidden(self, masks: Mapping[str, Packed]) -> dict[str, Mask]:
        """Of those of these views that have such a region."""
        views = ((name, self._views.get(name)) for name in masks)
        return {name: view.hidden for name, view in views if view and view.hidden and view.size == masks[name].size}

    def filled(self, masks: Mapping[str, Packed]) -> dict[str, Packed]:
        """The silhouettes, with what may be behind furniture added. A view that sees nobody stays blank."""
        hidden = self.hidden(masks)
        return {
            name: union(mask, hidden[name]) if name in hidden and mask.bits else mask for name, mask in masks.items()
        }

    def learn(self, cameras: Mapping[str, Camera], masks: Mapping[str, Packed], cut_away: Floats) -> bool:
        """`cut_away` (n, 3) are places in a person that some view has carved. Returns whether a region has grown.

        Among them are false ones, which other views rightly carve, so only the views that carve most are blamed.
        """
        lessons = []
        for name, mask in masks.items():
            if name not in self._views or self._views[name].size != mask.size:
                self._views[name] = _View(mask.size)
            view, pixels = self._views[name], cameras[name].project(cut_away) + 0.5
            seen = view.seen_in(mask)
            lessons.append((view, seen, pixels, view.count_carved(pixels, seen)))
        least = OPTIONS.least_blame * max(carved for *_, carved in lessons)
        grown = [
            view.learn(seen, view.cells_at(at if carved >= least else at[:0])) for view, seen, at, carved in lessons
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
