"""One person in one camera: the network's last reading, carried from picture to picture by optical flow."""

from typing import Any

import cv2
import numpy as np

from ...config.camera import Floats
from ...kernels.pictures.matting import CELL, UNSEEN, Backdrop, Bytes, Prior
from ..background.adaptive import Colours
from .appearance import Appearance
from .blazepose import BELOW_FACE, CROP_SIDE, Crop, Reading
from .depths import depths_of, level, warped
from .options import FOLLOWING, MATTING, SEARCH
from .picture import Picture

_PIXELS = np.indices((CROP_SIDE, CROP_SIDE), np.float32)[::-1].transpose(1, 2, 0).copy()
_SAMPLED = np.s_[::2, ::2]  # The pixels of a crop whose colours are learned.


def _moved(points: Floats, affine: Floats) -> Floats:
    return points @ affine[:, :2].T + affine[:, 2]


class Track:
    def __init__(self, reading: Reading, square: Colours, time: float) -> None:
        self._appearance = Appearance()
        self.doubts = 0
        """Readings in a row that were not sure of a person."""
        self.righted_at = time
        """When an upright crop was last tried."""
        self.renew(reading, square, time)

    def renew(self, reading: Reading, square: Colours, time: float) -> None:
        """`square` is the sample of the reading's crop."""
        self.crop, self.next_crop, self.landmarks = reading.crop, reading.next_crop, reading.landmarks.copy()
        self.read_at, self.misses, self.sharpness = time, 0, reading.sharpness
        self.doubts = 0 if reading.score >= SEARCH.sure else self.doubts + 1
        self._motion = 0.0  # How far its fastest landmarks have moved since, in the crop.
        self._square, self._grey, self._depths = square, _grey(square), depths_of(reading.mask)
        self._to_picture = self.crop.picture_from_crop()
        self._to_crop = cv2.invertAffineTransform(self._to_picture)

    def staleness(self, time: float) -> float:
        """From 1 on, a reading is due."""
        age = time - self.read_at
        return 0.0 if age < FOLLOWING.shortest_s else age / FOLLOWING.longest_s + self._motion / FOLLOWING.stale_motion

    def carry(self, picture: Picture, flow: Any) -> None:
        """Moves the mask and the landmarks on to the next picture. `flow` is a cv2.DISOpticalFlow."""
        before, now = self._grey, _grey(picture.sample(self._to_picture, CROP_SIDE))
        size = (FOLLOWING.flow_side,) * 2
        small = [cv2.resize(grey, size, interpolation=cv2.INTER_AREA) for grey in (now, before)]
        back: Any = cv2.resize(flow.calc(*small, None) * (CROP_SIDE / FOLLOWING.flow_side), (CROP_SIDE, CROP_SIDE))
        across, down = cv2.split(back + _PIXELS)
        self._depths = np.asarray(cv2.remap(self._depths, across, down, cv2.INTER_LINEAR), np.uint8)
        start = _moved(self.landmarks[:, :2], self._to_crop).astype(np.float32)
        window = (FOLLOWING.flow_window,) * 2
        end, found, _ = cv2.calcOpticalFlowPyrLK(before, now, start, start.copy(), winSize=window, maxLevel=2)
        steps = np.where(found > 0, end - start, 0)
        self._motion += float(np.sort(np.hypot(*steps.T))[-FOLLOWING.fastest_landmarks])
        steps = steps @ self._to_picture[:, :2].T
        self.landmarks[:, :2] += steps
        self.landmarks[:, 3] *= FOLLOWING.trust_kept
        self.next_crop = self.next_crop._replace(centre=self.next_crop.centre + np.median(steps[BELOW_FACE], axis=0))
        self._grey = now

    def learn_colours(self, backdrop: Backdrop) -> None:
        """Call it on the picture of each reading."""
        height, width = backdrop.model.shape[:2]
        x, y = np.rint(_moved(_PIXELS[_SAMPLED].reshape(-1, 2), self._to_picture)).astype(int).T
        seen = (x >= 0) & (y >= 0) & (x < width) & (y < height)
        x, y = x[seen], y[seen]
        foreground = (backdrop.foreground[y, x // 8] >> x % 8 & 1 > 0) & (
            backdrop.cells[y // CELL, x // CELL] != UNSEEN
        )
        colours, depths = self._square[_SAMPLED].reshape(-1, 3), self._depths[_SAMPLED].ravel()
        self._appearance.learn(colours[seen], depths[seen], foreground)

    def prior(self, size: tuple[int, int]) -> Prior | None:
        """None if the person lies outside a picture of this size."""
        x, y, columns, rows = cv2.boundingRect((self._depths > level(MATTING.loose_depth)).view(np.uint8))
        corners = _moved(np.array([(x + a * columns, y + b * rows) for a in (0, 1) for b in (0, 1)]), self._to_picture)
        left, top = (np.clip(corners.min(0), 0, size) // CELL * CELL).astype(int).tolist()
        right, bottom = np.clip(corners.max(0) + 1, 0, size).astype(int).tolist()
        if left >= right or top >= bottom:
            return None
        return Prior(self._depths, self._to_crop, self._appearance.least_depths, (left, top, right, bottom))

    def cell_depths(self, shape: tuple[int, ...]) -> Bytes:
        """At the middle of each of the picture's cells."""
        from_cell = np.array([[CELL, 0, (CELL - 1) / 2], [0, CELL, (CELL - 1) / 2], [0, 0, 1]])
        return warped(self._depths, self._to_crop @ from_cell, (shape[1], shape[0]))

    def depths_in(self, crop: Crop) -> Bytes:
        """At the pixels of another crop."""
        return warped(
            self._depths, self._to_crop @ np.r_[crop.picture_from_crop(), [[0, 0, 1]]], (CROP_SIDE, CROP_SIDE)
        )

    def gap_to(self, landmarks: Floats) -> float:
        """The median distance from another reading's landmarks, as a share of the crop's side."""
        return float(np.median(np.hypot(*(landmarks - self.landmarks)[BELOW_FACE, :2].T))) / self.crop.side


def _grey(square: Colours) -> Any:
    return cv2.cvtColor(square, cv2.COLOR_BGR2GRAY)
