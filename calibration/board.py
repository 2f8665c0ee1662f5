"""The ChArUco board: printing it, and finding it in pictures."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import cv2
import numpy as np
from numpy.typing import NDArray

from ..config.camera import Floats

CELLS = 8
"""To a square's side."""
_MARKER_CELLS = 6  # Four bits and a border.
_LEAST_CORNERS = 8  # For a picture to count; chosen by trial.


class Sighting(NamedTuple):
    places: Floats
    """(n, 3): corners on the board, in metres."""
    pixels: Floats
    """(n, 2)."""


@dataclass(frozen=True)
class Board:
    """Its origin is its top left corner, with x to the right, y down the page and z into it."""

    columns: int = 7
    rows: int = 5
    square_m: float = 0.11

    @cached_property
    def _charuco(self) -> Any:
        markers = cv2.aruco.getPredefinedDictionary(cv2.aruco.DICT_4X4_250)
        return cv2.aruco.CharucoBoard(
            (self.columns, self.rows), self.square_m, self.square_m * _MARKER_CELLS / CELLS, markers
        )

    def picture(self, cell_px: int) -> NDArray[np.uint8]:
        """With a white margin of two cells."""
        cells = self._charuco.generateImage((self.columns * CELLS, self.rows * CELLS))
        return np.kron(np.pad(cells, 2, constant_values=255), np.ones((cell_px, cell_px), np.uint8))

    def svg(self) -> str:
        """It prints at its true size."""
        black = self.picture(1) == 0
        height, width = black.shape
        path = "".join(f"M{x} {y}h1v1h-1z" for y, x in np.argwhere(black))
        size = 'width="{:g}mm" height="{:g}mm"'.format(
            *(side * 1e3 * self.square_m / CELLS for side in (width, height))
        )
        return (
            f'<svg xmlns="http://www.w3.org/2000/svg" {size} viewBox="0 0 {width} {height}">'
            f'<rect width="{width}" height="{height}" fill="white"/>'
            f'<path shape-rendering="crispEdges" d="{path}"/></svg>\n'
        )

    @cached_property
    def _detector(self) -> Any:
        return cv2.aruco.CharucoDetector(self._charuco)

    def find(self, grey: NDArray[np.uint8]) -> Sighting | None:
        pixels, numbers, _, _ = self._detector.detectBoard(grey)
        if numbers is None or len(numbers) < _LEAST_CORNERS or self._charuco.checkCharucoCornersCollinear(numbers):
            return None
        places = np.asarray(self._charuco.getChessboardCorners(), float)[numbers.ravel()]
        return Sighting(places, np.asarray(pixels, float).reshape(-1, 2))
