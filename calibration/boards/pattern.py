"""What is printed on a board."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import cv2
import numpy as np
from numpy.typing import NDArray

from ...config.camera import Floats
from ...config.rotations import rotation_matrices

CELLS = 8
"""To a square's side, in a picture of the board."""
MARGIN_CELLS = 2
DICTIONARIES = {
    "4X4": cv2.aruco.DICT_4X4_1000,
    "5X5": cv2.aruco.DICT_5X5_1000,
    "6X6": cv2.aruco.DICT_6X6_1000,
    "7X7": cv2.aruco.DICT_7X7_1000,
    "ARUCO_ORIGINAL": cv2.aruco.DICT_ARUCO_ORIGINAL,
    "ARUCO_MIP_36h12": cv2.aruco.DICT_ARUCO_MIP_36h12,
    "APRILTAG_16h5": cv2.aruco.DICT_APRILTAG_16h5,
    "APRILTAG_25h9": cv2.aruco.DICT_APRILTAG_25h9,
    "APRILTAG_36h10": cv2.aruco.DICT_APRILTAG_36h10,
    "APRILTAG_36h11": cv2.aruco.DICT_APRILTAG_36h11,
}
"""All of OpenCV's: those of 50, 100 and 250 markers are the beginnings of those of 1000."""


@dataclass(frozen=True)
class Board:
    """Its origin is its middle, with x to the right, y down the page and z into it."""

    columns: int = 7
    rows: int = 5
    square_m: float = 0.11
    dictionary: str | None = "4X4"
    """None for a plain chessboard."""
    legacy: bool = False
    """Before OpenCV 4.6, a board with an even number of rows began with a marker, and not with a black square."""
    inverted: bool = False
    """White on black."""
    marker_share: float = 0.75
    """A marker's side over a square's."""
    first_id: int = 0

    def __str__(self) -> str:
        squares = f"{self.columns}x{self.rows} squares of {1000 * self.square_m:g} mm"
        if self.dictionary is None:
            return f"a plain chessboard, {squares}"
        traits = {
            "the legacy layout": self.legacy,
            "white on black": self.inverted,
            f"numbered from {self.first_id}": self.first_id,
        }
        return ", ".join([f"ChArUco, {squares}, {self.dictionary} markers", *filter(traits.get, traits)])

    @cached_property
    def corners(self) -> Floats:
        """(n, 3): where four squares meet, row by row, in metres."""
        y, x = np.mgrid[1 : self.rows, 1 : self.columns].reshape(2, -1)
        return np.c_[x - self.columns / 2, y - self.rows / 2, 0 * x] * self.square_m

    @cached_property
    def outline(self) -> Floats:
        """(4, 3), clockwise from the top left."""
        signs = np.array([[-1, -1, 0], [1, -1, 0], [1, 1, 0], [-1, 1, 0]])
        return signs * [self.columns, self.rows, 0] * self.square_m / 2

    @property
    def diagonal_m(self) -> float:
        return float(np.hypot(self.columns, self.rows)) * self.square_m

    @cached_property
    def symmetries(self) -> Floats:
        """(n, 3, 3): the turns that leave its corners looking the same, beginning with none."""
        count = 1 if self.dictionary else 4 if self.columns == self.rows else 2
        return np.rint(rotation_matrices(np.outer(np.arange(count) * 2 * np.pi / count, [0, 0, 1])))

    def renumberings(self, points: Floats) -> NDArray[np.intp]:
        """(symmetries, n): which of the board's points each is turned into."""
        turned = points @ self.symmetries.transpose(0, 2, 1)
        return np.linalg.norm(turned[:, :, None] - points, axis=-1).argmin(-1)

    def marker_squares(self) -> dict[int, tuple[int, int]]:
        """Each marker's column and row, by its id."""
        parity = 0 if self.legacy and self.rows % 2 == 0 else 1
        squares = ((x, y) for y in range(self.rows) for x in range(self.columns) if (x + y) % 2 == parity)
        return dict(enumerate(squares, self.first_id))

    def charuco(self) -> Any:
        markers = cv2.aruco.getPredefinedDictionary(DICTIONARIES[self.dictionary or "4X4"])
        ids = np.array(list(self.marker_squares()), np.int32)
        board = cv2.aruco.CharucoBoard((self.columns, self.rows), 1.0, self.marker_share, markers, ids)
        board.setLegacyPattern(self.legacy)
        return board

    def picture(self, cell_px: int) -> NDArray[np.uint8]:
        """With a margin."""
        square_px = CELLS * cell_px
        if self.dictionary is None:
            white = np.indices((self.rows, self.columns)).sum(0) % 2
            picture = np.kron(white, np.full((square_px, square_px), 255))
        else:
            picture = self.charuco().generateImage((self.columns * square_px, self.rows * square_px))
        picture = np.pad(picture, MARGIN_CELLS * cell_px, constant_values=255).astype(np.uint8)
        return ~picture if self.inverted else picture

    def svg(self) -> str:
        """It prints at its true size. A marker's bits must be whole cells, as the default's are."""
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
