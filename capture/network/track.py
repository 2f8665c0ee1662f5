"""One person in one camera: the network's last reading, carried from picture to picture by optical flow."""

import math

import cv2
import numpy as np

from ...config.camera import Floats
from ...kernels.pictures import flow
from ...kernels.pictures.depths import depths_of, level, warped
from ...kernels.pictures.matting import CELL, UNSEEN, Backdrop, Bytes, Cutout, matte
from ...kernels.pictures.segmenting import Bits
from .appearance import Appearance
from .blazepose import BELOW_FACE, CROP_SIDE, LANDMARKS, Crop, Reading
from .options import DOUBT, MATTING, SEARCH
from .picture import Picture

_PICTURE_FROM_CELL = np.array([[CELL, 0, (CELL - 1) / 2], [0, CELL, (CELL - 1) / 2], [0, 0, 1]])
_VARIANCE_FROM_STATE = np.zeros(flow.STATE_SIZE)
_VARIANCE_FROM_STATE[[flow.SLIP, flow.DISSENT]] = DOUBT.drift_a_slip**2, DOUBT.drift_a_dissent**2


def _moved(points: Floats, affine: Floats) -> Floats:
    return points @ affine[:, :2].T + affine[:, 2]


class Track:
    def __init__(self, reading: Reading, time: float) -> None:
        self._appearance = Appearance()
        self.unsure = 0
        """Readings in a row that were not sure of a person."""
        self.righted_at = time
        """When an upright crop was last tried."""
        self.renew(reading, time)

    def renew(self, reading: Reading, time: float) -> None:
        self.reading, self.read_at, self.misses = reading, time, 0
        self.unsure = 0 if reading.score >= SEARCH.sure else self.unsure + 1
        self.landmarks = reading.landmarks.copy()
        self._depths = depths_of(reading.mask)
        self._cell_depths: Bytes | None = None
        self._to_picture = reading.crop.picture_from_crop()
        self._to_crop = cv2.invertAffineTransform(self._to_picture)
        self._states = np.zeros((LANDMARKS, flow.STATE_SIZE), np.float32)
        self._states[:, flow.PLACE] = _moved(self.landmarks[:, :2], self._to_crop)
        self._variances = np.zeros(LANDMARKS)  # Of each landmark's drift since, in the crop.
        self._drift = 0.0  # That of the worst few.
        self._unseen = 0.0  # The share of the room behind the person that is not known.

    @property
    def next_crop(self) -> Crop:
        """The one that the last reading asked for, moved with the person."""
        crop, steps = self.reading.next_crop, (self.landmarks - self.reading.landmarks)[BELOW_FACE, :2]
        return crop._replace(centre=crop.centre + np.sort(steps, axis=0)[len(steps) // 2])

    def doubt(self, time: float) -> float:
        """From 1 on, a reading is due in the usual rig."""
        age_s = time - self.read_at
        if age_s < DOUBT.shortest_s:
            return 0.0
        bluntness = max(0.0, DOUBT.sharp - self.reading.sharpness)
        aging = age_s / DOUBT.longest_s * (1 + DOUBT.blunt_haste * bluntness)
        drifting = self._drift / DOUBT.most_drift * (1 + DOUBT.unseen_haste * self._unseen)
        return aging + drifting + DOUBT.of_failure * (self.misses + self.unsure)

    def carry(self, picture: Picture, period: float) -> None:
        """Moves the mask and the landmarks on to the next picture."""
        before = self._pyramid
        self._pyramid = flow.pyramid_after(before, self._depths, picture.pixels, self._to_picture)
        self._depths, self._cell_depths = flow.carry(before, self._pyramid, self._depths, self._states), None
        self._variances += np.square(self._states) @ _VARIANCE_FROM_STATE + DOUBT.idle_drift**2 * period
        self._drift = math.sqrt(sorted(self._variances[BELOW_FACE].tolist())[-DOUBT.worst_landmarks])
        self.landmarks[:, :2] = _moved(self._states[:, flow.PLACE], self._to_picture)
        self.landmarks[:, 3] = self.reading.landmarks[:, 3] / np.sqrt(1 + self._variances / DOUBT.halving_drift**2)

    def look_at(self, picture: Picture, backdrop: Backdrop) -> None:
        """Call it on the picture of each reading."""
        self._pyramid = flow.pyramid_of(picture.pixels, self._to_picture)
        self._appearance.learn(self._cutout(picture, backdrop))
        behind = backdrop.cells[self.cell_depths(backdrop.cells.shape) > level(MATTING.fringe_depth)]
        self._unseen = np.count_nonzero(behind == UNSEEN) / max(len(behind), 1)

    def cut_out(self, picture: Picture, backdrop: Backdrop, mask: Bits) -> None:
        """Adds the person to the mask."""
        least_depths = self._appearance.least_depths(min(self._drift / MATTING.stale_drift, 1))
        matte(self._cutout(picture, backdrop), least_depths, MATTING.edge_share, mask)

    def _cutout(self, picture: Picture, backdrop: Backdrop) -> Cutout:
        return Cutout(picture.pixels, backdrop, MATTING.clear, self._depths, self._to_crop)

    def cell_depths(self, shape: tuple[int, ...]) -> Bytes:
        """At the middle of each of the picture's cells."""
        if self._cell_depths is None:
            self._cell_depths = warped(self._depths, self._to_crop @ _PICTURE_FROM_CELL, (shape[1], shape[0]))
        return self._cell_depths

    def depths_in(self, crop: Crop) -> Bytes:
        """At the pixels of another crop."""
        return warped(
            self._depths, self._to_crop @ np.r_[crop.picture_from_crop(), [[0, 0, 1]]], (CROP_SIDE, CROP_SIDE)
        )

    def gap_to(self, landmarks: Floats) -> float:
        """The median distance from another reading's landmarks, as a share of the crop's side."""
        return float(np.median(np.hypot(*(landmarks - self.landmarks)[BELOW_FACE, :2].T))) / self.reading.crop.side
