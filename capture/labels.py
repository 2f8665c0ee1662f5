"""Tells masks whose values are labels from those with soft edges or the noise of compression.

A label fills an area evenly, where the values of an edge or of noise change from each pixel to the next.
"""

from dataclasses import dataclass
from enum import Enum
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .picture_files import Image


@dataclass(frozen=True)
class LabelOptions:
    """A level is a pixel's distance from the background, in the channel where that is largest."""

    sampled_rows: int = 150
    """About so many rows are looked at, and columns as far apart."""
    reach_px: int = 2
    """A pixel is even if those so far away on all four sides have its level."""
    least_samples: int = 6
    darkest: int = 24
    """A compressed mask's noise stays under this level."""
    most_labels: int = 128
    least_even: float = 0.3
    """The share of the faint pixels that is even in a picture of exact labels, and that of its levels."""
    noise: int = 3
    """The levels of one compressed label lie within this of each other..."""
    least_share: float = 0.02
    prominence: float = 4.0
    """...cover this share of the people, and so many times as much as the levels on either side."""


OPTIONS = LabelOptions()
_SHADOW, _WHITE = 127, 255  # As OpenCV's background subtractors write them.


class Kind(Enum):
    PLAIN = "plain"
    SOFT = "soft"
    SHADOWS = "shadows"
    LABELS = "labels"
    COMPRESSED_LABELS = "compressed labels"


class Reading(NamedTuple):
    kind: Kind
    background: NDArray[np.float32] | None = None
    cut: float = 0
    """For labels: people are farther than `cut` from the `background`'s value."""
    values: tuple[int | tuple[int, ...], ...] = ()
    """The commonest labels; colours are red, green and blue."""


def brightest(image: Image) -> Image:
    """Each pixel's largest channel."""
    return image if image.ndim == 2 else np.maximum(np.maximum(image[..., 0], image[..., 1]), image[..., 2])


def levels_of(image: Image, background: NDArray[np.float32]) -> NDArray[np.float32]:
    return brightest(np.abs(image.astype(np.float32) - background))


def edge_of(image: Image) -> Image:
    return np.concatenate([image[0, ::8], image[-1, ::8], image[::8, 0], image[::8, -1]])


def sample_of(image: Image, down: int = 0, across: int = 0) -> Image:
    reach, step = OPTIONS.reach_px, max(2, len(image) // OPTIONS.sampled_rows)
    rows, columns = (
        slice(reach + by, side - reach + by, step) for by, side in zip((down, across), image.shape, strict=False)
    )
    return image[rows, columns]


def background_of(image: Image) -> NDArray[np.float32]:
    """The value of two thirds of the picture's edge, or else black."""
    edge = edge_of(image)
    return np.sort(edge, axis=0)[len(edge) // 3].astype(np.float32)


def read_kind(image: Image) -> Reading:
    sample = np.ascontiguousarray(sample_of(image))
    peak = sample.max(initial=0)
    if not peak or (
        np.count_nonzero(sample == peak) == np.count_nonzero(sample)
        and (peak == 1 or peak >= OPTIONS.darkest)
        and sample.ndim == 2
    ):
        return Reading(Kind.PLAIN)
    background = background_of(image)
    shown = sample != background
    rows, columns = np.nonzero(shown if shown.ndim == 2 else shown[..., 0] | shown[..., 1] | shown[..., 2])
    if len(rows) < OPTIONS.least_samples:
        return Reading(Kind.PLAIN)
    levels = levels_of(sample[None, rows, columns], background)[0]
    peak, values = levels.max(), sample[rows, columns]
    faint = (levels <= peak / 2) | (peak < OPTIONS.darkest)
    if faint.sum() < OPTIONS.least_samples and not background.any():
        return Reading(Kind.PLAIN)
    if image.dtype.kind == "f" and (levels != np.rint(levels)).any():
        return Reading(Kind.SOFT)
    reach = OPTIONS.reach_px
    around = [sample_of(image, *by)[None, rows, columns] for by in ((reach, 0), (-reach, 0), (0, reach), (0, -reach))]
    uneven = np.max([np.abs(levels_of(each, background)[0] - levels) for each in around], axis=0)
    if _are_exact(levels, uneven == 0, faint):
        if image.ndim == 2 or (values == values[:, :1]).all():
            if set(np.unique(levels)) <= {_SHADOW, _WHITE} and faint.any():
                return Reading(Kind.SHADOWS)
            if not faint.any():
                return Reading(Kind.PLAIN)
        return Reading(Kind.LABELS, background, 0, _commonest(values))
    if dimmest := _dimmest_plateau(levels[faint & (uneven <= OPTIONS.noise)], (levels > 2 * OPTIONS.noise).sum()):
        return Reading(Kind.COMPRESSED_LABELS, background, dimmest / 2)
    return Reading(Kind.SOFT)


def _are_exact(levels: NDArray[np.float32], even: NDArray[np.bool_], faint: NDArray[np.bool_]) -> bool:
    distinct = np.unique(levels)
    if len(distinct) > OPTIONS.most_labels or len(np.unique(levels[even])) < OPTIONS.least_even * len(distinct):
        return False
    wavering = len(distinct) > 1 and distinct[-1] > _SHADOW and distinct[-1] - distinct[-2] <= OPTIONS.noise
    if wavering and levels[faint].max(initial=0) < OPTIONS.darkest:  # Lightly compressed black and white.
        return False
    return even[faint].sum() >= OPTIONS.least_even * faint.sum()


def _dimmest_plateau(levels: NDArray[np.float32], people: int) -> float:
    """The lowest level at which many of these even pixels gather; 0 if there is none."""
    width = 2 * OPTIONS.noise + 1
    counts = np.bincount(np.minimum(levels, _WHITE).astype(int), minlength=_WHITE + 2 * width)
    near = np.convolve(counts, np.ones(width), "same")
    beside = np.maximum(np.roll(near, width), np.roll(near, -width))
    plateaus = (near >= max(OPTIONS.least_samples, OPTIONS.least_share * people)) & (near > OPTIONS.prominence * beside)
    plateaus[: width + OPTIONS.noise] = plateaus[_SHADOW - width :] = False
    if not plateaus.any():
        return 0
    first = int(plateaus.argmax())
    return first + int(counts[first : first + width].argmax())


def _commonest(values: Image) -> tuple[int | tuple[int, ...], ...]:
    grey = values.ndim == 1 or (values == values[:, :1]).all()
    distinct, counts = np.unique(values.reshape(len(values), -1)[:, :: 3 if grey else -1], axis=0, return_counts=True)
    found = distinct[np.argsort(-counts, kind="stable")].astype(int).tolist()
    return tuple(value[0] if grey else tuple(value) for value in found)
