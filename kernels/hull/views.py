"""Lays one frame's cameras and silhouettes out as the kernels read them (projection.hpp)."""

import struct
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ...config.camera import Camera
from ..pictures.masks import Packed

PINHOLE, POLYNOMIAL, RATIONAL, FISHEYE = range(4)

_LENS = [
    ("camera_from_voxel", "f4", (3, 4)),
    *((name, "f4") for name in ("fx", "skew", "cx", "fy", "cy")),
    ("k", "f4", (8,)),
    ("max_r2", "f4"),
    ("slope", "f4", (2, 2)),
    ("lens", "i4"),
]
_PICTURE = ("width", "height", "left", "top", "columns", "rows", "row_bytes", "first_byte", "first_cell")
VIEW = np.dtype(_LENS + [(name, "i4") for name in _PICTURE])
_PICTURE_WORDS = struct.Struct(f"{len(_PICTURE)}i")
_NO_LENS = bytes(np.dtype(_LENS).itemsize)
_PADDING = bytes(20)  # The vector loops read up to 16 bytes past the last silhouette.
Corner = tuple[int, int, int]


class Rule(NamedTuple):
    """Which voxels belong to a hull."""

    low: Corner
    """The first voxel considered; multiples of four."""
    high: Corner
    """One past the last; multiples of four."""
    min_hits: int
    """A voxel's centre must fall on this many silhouettes..."""
    max_misses: int = 0
    """...and off no more than this many, among the views whose pictures contain it."""

    def numbers(self) -> tuple[int, ...]:
        return (*self.low, *self.high, self.min_hits, self.max_misses)


NO_VOXELS = Rule((0, 0, 0), (0, 0, 0), 0)


def rounded_out(low: ArrayLike, high: ArrayLike) -> tuple[Corner, Corner]:
    """The tightest bounds for a rule that hold these."""
    x0, y0, z0 = (4 * np.floor(np.divide(low, 4))).astype(int).tolist()
    x1, y1, z1 = (4 * np.ceil(np.divide(high, 4))).astype(int).tolist()
    return (x0, y0, z0), (x1, y1, z1)


@dataclass(frozen=True)
class Scene:
    """All that carving one frame takes."""

    views: bytes
    """A VIEW for each camera."""
    bits: bytes
    cell_count: int
    """The length of the views' summed-area tables together."""
    rule: Rule

    def tolerating(self, max_misses: int) -> "Scene":
        return replace(self, rule=self.rule._replace(max_misses=max_misses))


def lens_of(camera: Camera, voxel_size_m: float) -> bytes:
    """The part of a view that is the same in every frame."""
    (fx, skew, cx), (_, fy, cy) = camera.matrix[:2]
    k = camera.distortion
    model = FISHEYE if camera.fisheye else RATIONAL if k[5:].any() else POLYNOMIAL if k.any() else PINHOLE
    camera_from_voxel = np.c_[camera.rotation * voxel_size_m, camera.translation]
    record = (camera_from_voxel, fx, skew, cx + 0.5, fy, cy + 0.5, k, camera.trusted_radius**2)
    return np.array([(*record, _steepest_slopes(camera), model)], _LENS).tobytes()


def _steepest_slopes(camera: Camera) -> NDArray[np.float64]:
    """Bounds on |d pixel / d ideal coordinate| over the trusted disc: sampled finely, with a margin."""
    radii = np.tan(np.linspace(0, np.arctan(camera.trusted_radius), 48))
    turns = np.linspace(0, 2 * np.pi, 48, endpoint=False)
    disc = (radii[:, None, None] * np.c_[np.cos(turns), np.sin(turns)]).reshape(-1, 1, 2)
    steps = 1e-5 * np.eye(2)
    slopes = np.abs(camera.distort(disc + steps) - camera.distort(disc - steps)) / 2e-5
    return 1.03 * slopes.max(0).T


def scene_of(lenses: Sequence[bytes], masks: Sequence[Packed], rule: Rule) -> Scene:
    views, chunks, first_byte, first_cell = [], [], 0, 0
    for lens, mask in zip(lenses, masks, strict=True):
        box, bits = mask.box, mask.bits
        rows, row_bytes = box[3], (box[2] + 7) // 8
        if len(bits) != rows * row_bytes:
            raise ValueError("a silhouette's bits do not fill its box")
        views += lens, _PICTURE_WORDS.pack(*mask.size, *box, row_bytes, first_byte, first_cell)
        gap = -len(bits) % 4
        chunks += bits, _PADDING[:gap]
        first_byte += len(bits) + gap
        first_cell += (row_bytes + 1) * ((rows + 7) // 8 + 1)
    chunks.append(_PADDING)
    return Scene(b"".join(views), b"".join(chunks), first_cell, rule)


def pictures_of(masks: Sequence[Packed]) -> Scene:
    """A scene without cameras, for the kernels that read only its silhouettes."""
    return scene_of([_NO_LENS] * len(masks), masks, NO_VOXELS)
