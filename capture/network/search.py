"""Where to look for people who are not followed yet.

The detector needs a face, and misses people who are small or turned away. The landmark model does not, and pulls a
crop onto a person from a third of its side away. So crops are also aimed at unexplained foreground, and on a grid.
"""

from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import cv2
import numpy as np
from numpy.typing import NDArray

from ...config.camera import Camera, Floats
from ...kernels.pictures.matting import CELL
from ..background.room import Cells
from .blazepose import Crop
from .options import SEARCH


class Proposal(NamedTuple):
    crop: Crop
    is_window: bool
    """The detector is to look in it, instead of the landmark model."""


class Blob(NamedTuple):
    """A patch of foreground that is nobody's."""

    cells: Cells
    centre: Floats
    length: float
    """In pixels."""


def blobs_of(cells: Cells) -> list[Blob]:
    """Those that are large enough to be a part of somebody, the largest first."""
    if np.count_nonzero(cells) < SEARCH.least_blob * cells.size:
        return []
    _, labels, statistics, _ = cv2.connectedComponentsWithStats(cells.view(np.uint8))
    areas = statistics[1:, cv2.CC_STAT_AREA]
    chosen = [1 + int(n) for n in np.argsort(-areas, kind="stable") if areas[n] >= SEARCH.least_blob * cells.size]
    boxes = statistics[:, :4] * CELL
    return [
        Blob(labels == n, boxes[n, :2] + boxes[n, 2:] / 2, boxes[n, 2:].max()) for n in chosen[: SEARCH.most_people]
    ]


class Search:
    def __init__(self, camera: Camera) -> None:
        """Crops stand upright in the world, so a camera may hang any way round."""
        self._camera, size = camera, np.array(camera.picture_size)
        self._whole = self.upright(size / 2, size.max())

    @cached_property
    def _grid(self) -> list[Crop]:
        size, grid = np.array(self._camera.picture_size), []
        height = float(size[np.abs(self._whole.up).argmax()])
        for side in (share * height for share in SEARCH.grid_sides):
            margins = side * (0.15 + 0.2 * np.abs(self._whole.up) / np.hypot(*self._whole.up))
            counts = np.maximum(np.ceil((size - 2 * margins) / (SEARCH.grid_step * side)), 0).astype(int) + 1
            xs, ys = (np.linspace(margins[n], size[n] - margins[n], counts[n]) for n in (0, 1))
            grid += [self.upright(np.array([x, y]), side) for y in ys for x in xs]
        return grid

    def proposals(self, blobs: list[Blob], unexplained: Cells) -> Iterator[Proposal]:
        """The likeliest first. `unexplained` is read anew for each, and may be changed meanwhile."""
        for blob in blobs:
            yield Proposal(self.upright(blob.centre, SEARCH.crop_over_blob * blob.length), False)
        for blob in blobs:
            yield Proposal(self.upright(blob.centre, min(2 * blob.length, self._whole.side)), True)
        yield Proposal(self._whole, True)
        for crop in self._grid:
            if _middle_of(unexplained, crop).mean() >= SEARCH.least_unexplained:
                yield Proposal(crop, False)

    def upright(self, pixel: Floats, side: float) -> Crop:
        """A crop whose top points up in the world."""
        matrix = self._camera.matrix  # The lens's distortion turns that by too little to matter.
        vertical, ideal = self._camera.rotation[:, 2], (pixel - matrix[:2, 2]) / matrix.diagonal()[:2]
        up = vertical[:2] - ideal * vertical[2]
        crop = Crop.upright(pixel[0], pixel[1], side)
        return crop.turned_to(up) if np.hypot(*up) > 0.1 else crop


def _middle_of(cells: Cells, crop: Crop) -> NDArray[np.bool_]:
    (left, top), (right, bottom) = (np.maximum(crop.centre + sign * crop.side / 4, 0) // CELL for sign in (-1, 1))
    return cells[int(top) : int(bottom) + 1, int(left) : int(right) + 1]
