"""The performer in one camera, read at any instant."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...config.camera import Floats
from ...pose.keypoints.anatomy import KEYPOINTS
from .figures import Figure, Sightings
from .options import PERFORMER

_TAPS = np.arange(-2, 4)  # The frames that are blended, from the last one before an instant.
_LEAST_KNOWN = 0.9  # Of the blend's weight.

Chosen = dict[int, Figure]
"""One person's figures, by frame."""


class Reading(NamedTuple):
    values: Floats
    """NaN where the person is not seen."""
    rates: Floats
    """By the second."""


@dataclass(frozen=True, eq=False)
class Track:
    name: str
    size: tuple[int, int]
    times: Floats
    """(frames,), in seconds since its first."""
    keypoints: Floats
    """(frames, keypoints, 4), as a `Figure`'s, but of no visibility outside the picture. NaN without the performer."""
    outlines: Floats
    """(frames, corners, 2). A shorter one repeats its corners."""

    @cached_property
    def period(self) -> float:
        return float(np.median(np.diff(self.times)))

    @cached_property
    def seen(self) -> Floats:
        """The times at which the performer is."""
        return self.times[np.isfinite(self.keypoints[:, 0, 0])]

    def shows(self, times: Floats) -> NDArray[np.bool_]:
        """Whether the performer is seen in the frames before and after each."""
        return np.isfinite(np.interp(times, self.times, self.keypoints[:, 0, 0], np.nan, np.nan))

    def frames_at(self, times: Floats) -> NDArray[np.intp]:
        """(times, taps): the frames around each."""
        return np.searchsorted(self.times, times, "right")[:, None] - 1 + _TAPS

    def blend(self, times: Floats, values: Floats) -> Reading:
        """`values` are (times, taps, ...), and those of `frames_at`, clipped."""
        frames = self.frames_at(times)
        inside, width = (frames >= 0) & (frames < len(self.times)), PERFORMER.blur_frames * self.period
        ahead = (self.times[frames.clip(0, len(self.times) - 1)] - times[:, None]) / width
        shape = (*frames.shape, *[1] * (values.ndim - 2))
        weights = (np.exp(-(ahead**2) / 2) * inside).reshape(shape) * np.isfinite(values)
        total = weights.sum(1, keepdims=True)
        weights /= np.where(total > _LEAST_KNOWN * PERFORMER.blur_frames * np.sqrt(2 * np.pi), total, np.nan)
        values = np.nan_to_num(values)
        mean = (weights * values).sum(1)
        return Reading(mean, (weights * ahead.reshape(shape) * (values - mean[:, None])).sum(1) / width)

    def keypoints_at(self, times: Floats) -> Reading:
        return self.blend(times, self.keypoints.take(self.frames_at(times), 0, mode="clip"))


def track_of(sightings: Sightings, chosen: Chosen) -> Track:
    frames = len(sightings.times)
    keypoints = np.full((frames, len(KEYPOINTS), 4), np.nan)
    outlines = np.full((frames, max([1, *(len(figure.outline) for figure in chosen.values())]), 2), np.nan)
    for frame, figure in chosen.items():
        keypoints[frame] = figure.keypoints
        if len(figure.outline):
            outlines[frame] = np.resize(figure.outline, outlines.shape[1:])
    keypoints[..., 3] *= ((keypoints[..., :2] >= 0) & (keypoints[..., :2] < sightings.size)).all(-1)
    return Track(sightings.name, sightings.size, sightings.times, keypoints, outlines)
