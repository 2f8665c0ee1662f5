"""Tells the person from the rest in a picture that is already a mask, however it was saved."""

import cv2
import numpy as np
from numpy.typing import NDArray

from ..config.studio import Labels
from ..kernels.pictures.masks import Mask, pack
from .labels import OPTIONS, Kind, Reading, background_of, brightest, edge_of, levels_of, read_kind, sample_of
from .picture_files import Image, read_colour_picture, read_mask_picture

__all__ = ["Image", "MaskReader", "looks_like_mask", "read_colour_picture", "read_mask_picture", "threshold"]

_MASK_SHARE = 0.93  # Of a mask's pixels, that are at its darkest or its brightest, or in an even area.
_BACKGROUND_SHARE = 0.8  # Of the edge of a picture of labels.
_COLOUR_NOISE = 24  # Of a compressed picture, in any channel.
_SPECK_PX = 5  # The side of the median filter that cleans compressed labels.
_SOFT_RUN = 5  # After so many soft pictures, and no labels ever, only one in so many is judged.
_LISTED = 6  # Labels, in a note.


class MaskReader:
    """One camera's masks. `labels` are the values that count, if the studio file gives them."""

    def __init__(self, labels: Labels | None = None) -> None:
        self._labels = labels
        self._kinds, self._notes = {Kind.PLAIN}, list[str]()
        self._soft_run = 0

    def news(self) -> list[str]:
        """What it has newly assumed, for the user."""
        notes, self._notes = self._notes, []
        return notes

    def read(self, image: Image) -> Mask:
        palette, image = getattr(image, "palette", None), np.asarray(image)
        if self._labels:
            return pack(_chosen(image, palette, self._labels))
        colours = image if palette is None else _coloured(image, palette)
        settled = self._soft_run >= _SOFT_RUN and self._soft_run % _SOFT_RUN and len(self._kinds) == 2
        reading = Reading(Kind.SOFT) if settled else read_kind(colours)
        self._soft_run = (self._soft_run + 1) * (reading.kind is Kind.SOFT)
        if reading.kind not in self._kinds:
            self._kinds.add(reading.kind)
            self._notes.append(
                _described(reading if palette is None else reading._replace(values=read_kind(image).values))
            )
        if reading.background is None:
            return threshold(colours)
        if reading.kind is Kind.LABELS:
            return pack(~_near(colours, reading.background, 0))
        people = levels_of(colours, reading.background) > reading.cut
        return pack(np.asarray(cv2.medianBlur(people.view(np.uint8), _SPECK_PX), np.uint8))


def _coloured(indices: Image, palette: NDArray[np.uint8]) -> Image:
    if (palette == palette[:, :1]).all():
        return cv2.LUT(indices, np.ascontiguousarray(palette[:, 0]))
    return cv2.LUT(cv2.merge([indices] * 3), palette[None])


def _near(image: Image, value: NDArray[np.float32], tolerance: float) -> NDArray[np.bool_]:
    if image.ndim == 2 and not tolerance:
        return image == value.astype(image.dtype)
    return (
        cv2.inRange(
            image, np.atleast_1d(value - tolerance).astype(float), np.atleast_1d(value + tolerance).astype(float)
        )
        > 0
    )


def _chosen(image: Image, palette: NDArray[np.uint8] | None, labels: Labels) -> NDArray[np.bool_]:
    """Numbers are grey values or a palette's indices. A colour in a compressed picture need only be near."""
    numbers = [label for label in labels if isinstance(label, int)]
    colours = np.array([label[::-1] for label in labels if not isinstance(label, int)], np.float32).reshape(-1, 3)
    if palette is not None:
        numbers += np.flatnonzero((palette[:, None] == colours).all(2).any(1)).tolist()
    if image.ndim == 2:
        return np.isin(image, numbers + [int(b) for b, g, r in colours if b == g == r and palette is None])
    exact = read_kind(image).kind not in (Kind.SOFT, Kind.COMPRESSED_LABELS)
    found = np.zeros(image.shape[:2], bool)
    if numbers:  # In all three channels, or in the red one alone.
        blue, green, red = (image[..., channel] for channel in range(3))
        found = np.isin(red, numbers) & (blue == green) & ((blue == red) | (blue == 0))
    for colour in colours:
        found |= _near(image, colour, 0 if exact else _COLOUR_NOISE)
    return found


def _described(reading: Reading) -> str:
    if reading.kind is Kind.SOFT:
        return "the masks have soft edges or noise, and are cut at half their brightest value"
    if reading.kind is Kind.SHADOWS:
        return "the masks have 127 for what is taken to be shadow; `labels: [127, 255]` would keep it"
    listed = [str(value if isinstance(value, int) else list(value)) for value in reading.values[:_LISTED]]
    which = f" ({', '.join(listed)}{', ...' * (len(reading.values) > _LISTED)})" if listed else ""
    return f"the masks hold {reading.kind.value}{which}, and all but the background count; `labels` chooses"


def looks_like_mask(image: Image) -> bool:
    """Whether it is nearly all dark or bright, or is made of even areas on an even background."""
    if (palette := getattr(image, "palette", None)) is not None:
        image = _coloured(np.asarray(image), palette)
    grey = brightest(sample_of(image))
    shares = grey / max(grey.max(initial=0), 1)
    if image.max() < OPTIONS.darkest or np.mean((shares < 0.1) | (shares > 0.9)) > _MASK_SHARE:
        return True
    background = background_of(image)
    noise = OPTIONS.noise * (background.max() < OPTIONS.darkest)  # A compressed room is even too, but not black.
    if np.mean(levels_of(edge_of(image)[None], background) <= noise) < _BACKGROUND_SHARE:
        return False
    levels, beside = (levels_of(sample_of(image, by, by), background) for by in (0, 1))
    even = np.abs(levels - beside) <= noise
    return bool(even.mean() > _MASK_SHARE and (noise or even[levels > 0].mean() > 0.5 if levels.any() else noise))


def threshold(image: Image) -> Mask:
    """Cuts at half the brightest value, which serves 0/1, 0/255, 16-bit and coloured masks alike.

    Where most of the picture's edge is bright, the person is what is dark.
    """
    row_peaks = image.reshape(len(image), -1).max(axis=1)
    peak = row_peaks.max()
    cut = max(peak, 1) / 2 if image.dtype.kind == "f" else peak // 2 if peak == 1 or peak >= OPTIONS.darkest else peak
    edge = brightest(edge_of(image)[None])
    if 3 * np.count_nonzero(edge > cut) > 2 * edge.size:
        return pack(brightest(image) <= cut)
    size = (image.shape[1], image.shape[0])
    if not len(rows := np.flatnonzero(row_peaks > cut)):
        return Mask(size, (0, 0, 0, 0), b"")
    band = image[rows[0] : rows[-1] + 1]  # Only the person's box is read again.
    columns = np.flatnonzero(brightest(band.max(axis=0)[None]) > cut)
    left = int(columns[0]) // 8 * 8
    box = brightest(band[:, left : int(columns[-1]) // 8 * 8 + 8]) > cut
    return Mask(size, (left, int(rows[0]), *box.shape[::-1]), np.packbits(box, 1, "little").tobytes())
