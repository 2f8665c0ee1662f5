"""Tells whether somebody moves in the pictures that a background is learned from, if only by breathing.

Light changes smoothly over a picture, and noise and flicker change as much in one frame as in a second. What is left,
fine detail that changes slowly over a connected patch, is taken for a person.
"""

from dataclasses import dataclass

import cv2
import numpy as np

from ...config.camera import Floats
from .adaptive import LEARNING_S, Colours


@dataclass(frozen=True)
class StirringOptions:
    """Chosen by trial, between a seated person and the empty room behind him."""

    cells: int = 160
    """About so many along the picture's longer side."""
    spans: int = 4
    """The learning time is cut into so many, and each one's pictures are averaged."""
    smooth_cells: int = 7
    """What is smooth over so many cells is light."""
    black_share: float = 1 / 8
    """Of the median brightness; it is added before the logarithm, so that noise in the dark counts for little."""
    clipped: int = 245
    """Grey levels. A brighter cell does not follow the light, so its surroundings are left out."""
    most_contrast: float = 1.3
    """A span's detail may be so many times stronger or fainter than usual, and still be the same."""
    least_change: float = 0.035
    """In a cell's detail, between two spans, as a share of its brightness."""
    over_median: float = 6.0
    """Times the median cell's change, which is noise."""
    over_step: float = 1.5
    """Times the cell's own mean change from one picture to the next."""
    least_patch: int = 15
    """Connected cells."""


OPTIONS = StirringOptions()
_TINY = 1e-6


class Stirring:
    def __init__(self) -> None:
        self._began: float | None = None
        self._counts = np.zeros(OPTIONS.spans, int)

    def add(self, picture: Colours, time: float) -> None:
        grey = _cells(picture)
        logarithm = np.log(grey + np.float32(OPTIONS.black_share * np.median(grey) + 1))
        detail = logarithm - cv2.blur(logarithm, (OPTIONS.smooth_cells,) * 2)
        if self._began is None:
            self._began, self._last, self._brightest = time, detail, grey
            self._sums, self._steps = np.zeros((OPTIONS.spans, *grey.shape), np.float32), np.zeros_like(grey)
        span = int(np.clip((time - self._began) / LEARNING_S * OPTIONS.spans, 0, OPTIONS.spans - 1))
        self._sums[span] += detail
        self._counts[span] += 1
        self._steps += np.abs(detail - self._last)
        self._last, self._brightest = detail, np.maximum(self._brightest, grey)

    def shows_somebody(self) -> bool:
        full = self._counts > self._counts.max() / 2
        if np.count_nonzero(full) < 2:
            return False
        change = np.ptp(_in_one_contrast(self._sums[full] / self._counts[full, None, None]), axis=0)
        least = max(OPTIONS.least_change, OPTIONS.over_median * float(np.median(change)))
        stirred = change > np.maximum(least, OPTIONS.over_step * self._steps / (self._counts.sum() - 1))
        stirred &= cv2.dilate(self._brightest, np.ones((OPTIONS.smooth_cells,) * 2)) < OPTIONS.clipped
        areas = cv2.connectedComponentsWithStats(stirred.view(np.uint8))[2][1:, cv2.CC_STAT_AREA]
        return bool(areas.max(initial=0) >= OPTIONS.least_patch)


def _in_one_contrast(details: Floats) -> Floats:
    """A change of exposure goes through the camera's tone curve, and so makes edges stronger or fainter."""
    usual, around = details.mean(0), (OPTIONS.smooth_cells,) * 2
    energy = cv2.blur(usual * usual, around) + _TINY
    contrasts = np.array([(cv2.blur(detail * usual, around) + _TINY) / energy for detail in details])
    return details / np.clip(contrasts, 1 / OPTIONS.most_contrast, OPTIONS.most_contrast)


def _cells(picture: Colours) -> Floats:
    """Each one's mean grey level. OpenCV is quick where they are whole pixels."""
    side = min(max(1, round(max(picture.shape[:2]) / OPTIONS.cells)), *picture.shape[:2])
    rows, columns = (length // side for length in picture.shape[:2])
    grey = cv2.cvtColor(picture[: rows * side, : columns * side], cv2.COLOR_BGR2GRAY)
    return cv2.resize(grey, (columns, rows), interpolation=cv2.INTER_AREA).astype(np.float32)
