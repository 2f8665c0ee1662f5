"""Measures how much masks hold, and takes out of them what is not people."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .. import _native
from ..pictures.masks import Mask, Packed
from .runs import Runs
from .views import Scene, pictures_of


class Fill(NamedTuple):
    """Shares of a picture, from a sample of it."""

    pixels: float
    cells: float
    """Of 8 x 8 pixels, in which any is set."""


def fills(masks: Sequence[Packed]) -> list[Fill]:
    scene = pictures_of(masks)
    return [Fill(*shares) for shares in _native.filled_shares(scene.views, scene.bits)]


def despeckled(masks: Sequence[Packed]) -> list[Mask]:
    """Without the pixels that belong to no square of 3 x 3."""
    scene = pictures_of(masks)
    kept = _native.despeckle(scene.views, scene.bits)
    return [Mask(mask.size, mask.box, bits) for mask, bits in zip(masks, kept, strict=True)]


def cut_out(scene: Scene, sizes: Sequence[tuple[int, int]], bodies: Sequence[Runs]) -> list[tuple[Mask, Mask]]:
    """For each view, the part of its silhouette that the bodies cover, and the region in which the rest abuts that."""
    if not bodies:
        return [(blank, blank) for blank in (Mask(size, (0, 0, 0, 0), b"") for size in sizes)]
    parts = zip(sizes, _native.cut_out(scene.views, scene.bits, list(bodies)), strict=True)
    return [(Mask(size, box, people), Mask(size, box, rim)) for size, (box, people, rim) in parts]


def free_outlines(scene: Scene, bodies: Sequence[Runs]) -> tuple[NDArray[np.int32], NDArray[np.int32]]:
    """(views, bodies): the length of each outline that no other body hides, and how much of it borders background."""
    counts = _native.free_outlines(scene.views, scene.bits, list(bodies)).reshape(-1, len(bodies), 2)
    return counts[..., 0], counts[..., 1]
