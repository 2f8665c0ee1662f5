"""Finding a known board's corners in a picture."""

from typing import NamedTuple

import cv2
import numpy as np
from numpy.typing import NDArray

from ...config.camera import Floats
from .options import DETECTION
from .pattern import Board

Grey = NDArray[np.uint8]
_REFINED = (cv2.TERM_CRITERIA_COUNT | cv2.TERM_CRITERIA_EPS, 30, 0.01)  # Iterations, and pixels.
_QUADS = cv2.CALIB_CB_ADAPTIVE_THRESH | cv2.CALIB_CB_NORMALIZE_IMAGE | cv2.CALIB_CB_FAST_CHECK


class Sighting(NamedTuple):
    numbers: NDArray[np.intp]
    """(n,), into `Board.corners`. A chessboard's are right only up to its symmetries."""
    pixels: Floats
    """(n, 2)."""


class Detector:
    """For one thread."""

    def __init__(self, board: Board) -> None:
        self._board, self._mirrored = board, False
        self._charuco = cv2.aruco.CharucoDetector(board.charuco()) if board.dictionary else None

    def find(self, grey: Grey) -> Sighting | None:
        if self._charuco is None:
            return _find_chessboard(grey, self._board)
        grey = ~grey if self._board.inverted else grey
        for mirrored in (self._mirrored, not self._mirrored):  # The face that was last seen is the likelier.
            pixels, numbers, _, _ = self._charuco.detectBoard(cv2.flip(grey, 1) if mirrored else grey)
            numbers = np.asarray([] if numbers is None else numbers, np.intp).ravel()
            if _fix_a_homography(self._board.corners[numbers]):
                self._mirrored, pixels = mirrored, np.array(pixels, float).reshape(-1, 2)
                if mirrored:
                    pixels[:, 0] = grey.shape[1] - 1 - pixels[:, 0]
                return Sighting(numbers, pixels)
        return None


def _fix_a_homography(places: Floats) -> bool:
    """Whether they are enough, and not all but one of them in a line."""
    if len(places) < DETECTION.least_corners:
        return False
    centred = places[:, :2] - places[:, :2].mean(0)
    without_each = centred.T @ centred - centred[:, :, None] * centred[:, None] * len(places) / (len(places) - 1)
    narrow, wide = np.linalg.eigvalsh(without_each).T
    return bool((narrow > 1e-6 * wide).all())


def reduced(grey: Grey) -> Grey:
    """At the size at which chessboards are looked for."""
    scale = DETECTION.chessboard_side_px / max(grey.shape)
    return grey if scale >= 1 else np.asarray(cv2.resize(grey, None, None, scale, scale, cv2.INTER_AREA), np.uint8)


def _find_chessboard(grey: Grey, board: Board) -> Sighting | None:
    small, shape = reduced(grey), (board.columns - 1, board.rows - 1)
    found, pixels = cv2.findChessboardCorners(small, shape, flags=_QUADS)
    if not found:  # This one is slower, and finds other boards.
        found, pixels = cv2.findChessboardCornersSB(small, shape)
    if not found:
        return None
    grid = (np.reshape(pixels, (*shape[::-1], 2)) + 0.5) * max(grey.shape) / max(small.shape) - 0.5
    if np.linalg.det([grid[0, -1] - grid[0, 0], grid[-1, 0] - grid[0, 0]]) < 0:  # It is seen from the front.
        grid = grid[::-1]
    spacing = min(np.linalg.norm(np.diff(grid, axis=axis), axis=-1).min() for axis in (0, 1))
    window = max(round(DETECTION.window * spacing), 2)
    pixels = cv2.cornerSubPix(grey, grid.reshape(-1, 1, 2).astype(np.float32), (window, window), (-1, -1), _REFINED)
    return Sighting(np.arange(len(board.corners)), np.asarray(pixels, float).reshape(-1, 2))
