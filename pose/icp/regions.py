"""Section 3: one silhouette is split into ten regions, whose labels are carried to the voxels."""

from collections.abc import Iterator

import cv2
import numpy as np

from ...config.camera import Camera, Floats
from ...kernels.body.articulated import draw_capsules, nearest_capsules
from ...kernels.pictures.masks import Packed, unpack
from .. import body
from ..templates import in_cylinders, turn_towards
from ..vectors import unit

_PIXEL_M = 0.02  # The silhouette is brought to this scale, so that thresholds are lengths.
_SIDE = 140
_TURNS = np.linspace(0, 2 * np.pi, 90, endpoint=False)
_DIRECTIONS = np.c_[np.cos(_TURNS), np.sin(_TURNS), 0 * _TURNS].astype(np.float32)
_LIMBS = {
    "thigh": ("hip", "knee"),
    "shin": ("knee", "ankle"),
    "upper_arm": ("shoulder", "elbow"),
    "forearm": ("elbow", "hand"),
}
REGIONS = [("head", "head"), ("neck", "pelvis")] + [
    (f"{side}_{a}", f"{side}_{b}") for side in ("left", "right") for a, b in _LIMBS.values()
]
"""The two points between which each region lies."""


def in_plane(camera: Camera, cells: Floats) -> tuple[Floats, Floats]:
    """Each cell's place (n, 3) in metres in a camera's picture, and the affine map from there to its pixels."""
    centre = cells.mean(0)
    zoom = camera.matrix[0, 0] / max(float(camera.rotation[2] @ centre + camera.translation[2]), 0.3)
    origin = np.nan_to_num(camera.project(centre)) - zoom * _PIXEL_M * _SIDE / 2
    places = np.nan_to_num((camera.project(cells) - origin) / zoom)
    return np.c_[places, np.zeros(len(cells))], np.c_[zoom * _PIXEL_M * np.eye(2), origin]


def skeleton_2d(silhouette: Floats, up: Floats, scale: float) -> Floats | None:
    """(10, 2, 4): the regions as capsules, from the distance transform, PCA, and the fullest rectangles (step 1)."""
    depth = cv2.distanceTransform(silhouette, cv2.DIST_L2, 3) * _PIXEL_M
    rows, columns = np.nonzero(silhouette)
    if len(rows) < 50:
        return None
    pixels, depths = np.c_[columns, rows, 0 * rows] * _PIXEL_M, depth[rows, columns]
    core = pixels[depths > 0.62 * depths.max()]
    axis = np.linalg.eigh(np.cov(core.T) + 1e-3 * np.outer(up, up))[1][:, -1]
    axis, centre = axis * np.sign(axis @ up + 1e-9), core.mean(0)
    # The head is the last round thing along the torso's direction.
    heights = (pixels - centre) @ axis - np.linalg.norm(np.cross(pixels - centre, axis), axis=1)
    head = (
        pixels[np.argmax(np.where(depths >= min(0.065 * scale, depths.max()), heights, -np.inf))] - 0.03 * scale * axis
    )
    neck = head + 0.145 * scale * unit(centre - head)
    down = unit(centre - neck)
    root, side = neck + 0.58 * scale * down, np.array([-down[1], down[0], 0])
    regions = [np.c_[[head, head], [0.1 * scale] * 2], np.c_[[neck + 0.1 * scale * down, root], [0.14 * scale] * 2]]
    free = (nearest_capsules(pixels, np.array(regions))[2] > 0) + 0.15 * np.minimum(depths / 0.05, 1)

    for sign in (1, -1):
        starts = (root + 0.09 * sign * scale * side, neck + scale * (0.1 * down + 0.17 * sign * side))
        for start, bones in zip(starts, ([(0.41, 0.075), (0.45, 0.055)], [(0.25, 0.05), (0.35, 0.04)]), strict=True):
            likely = down + 0.3 * sign * side
            for reach, radius in np.array(bones) * scale:
                held = in_cylinders(pixels, start, _DIRECTIONS, (0.3 * reach, reach), 1.2 * radius)
                best = int(np.argmax(held @ free * turn_towards(_DIRECTIONS, likely, 0.3)))
                likely, free = _DIRECTIONS[best], free * np.where(held[best] > 0, 0.3, 1)
                regions.append(np.c_[[start, start + reach * likely], [radius] * 2])
                start = start + reach * likely
    return np.array(regions)


def label_voxels(camera: Camera, mask: Packed, cells: Floats, scale: float) -> Floats | None:
    """Each cell's region: that of the pixel on which it falls (equation 2 and section 3.2)."""
    places, to_pixels = in_plane(camera, cells)
    flags = cv2.INTER_NEAREST | cv2.WARP_INVERSE_MAP
    silhouette = cv2.warpAffine(unpack(mask).view(np.uint8), to_pixels, (_SIDE, _SIDE), flags=flags)
    near = np.repeat(np.c_[places[:, :2] / _PIXEL_M, np.full(len(places), 3)][None, :, None], 2, axis=2)
    own = silhouette & draw_capsules(near, (_SIDE, _SIDE))[0]  # Other people and specks are left out.
    regions = skeleton_2d(own, np.r_[camera.rotation[:2, 2], 0], scale)
    return None if regions is None else nearest_capsules(places, regions)[0]


def targets_from(labels: Floats, cells: Floats, masses: Floats) -> Iterator[tuple[Floats, Floats]]:
    """Section 3.3: each region's centroid as a target for the body. One silhouette cannot tell front from back."""
    volumes = np.bincount(labels, masses, len(REGIONS))
    centroids = np.transpose([np.bincount(labels, masses * column, len(REGIONS)) for column in cells.T])
    targets = np.c_[centroids / (volumes[:, None] + 1e-12), 5e3 * np.minimum(volumes / 1e-3, 1)]
    for rename in (str, body.other_side):
        yield (
            np.array([sum(body.POINT_MIXES[body.POINT_INDEX[rename(end)]] for end in ends) / 2 for ends in REGIONS]),
            targets,
        )
