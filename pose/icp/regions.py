"""Section 3: one silhouette is split into ten regions, whose labels are carried to the voxels."""

from collections.abc import Iterator

import cv2
import numpy as np

from ...config.camera import Camera, Floats
from ...kernels.body.articulated import draw_capsules, nearest_capsules
from ...kernels.pictures.masks import Packed, unpack
from .. import body
from ..templates import Cylinder, in_cylinders, turn_towards
from ..vectors import unit

# About the body model's adult. These shrink with the person.
_HEAD_RADIUS_M, _HEAD_TO_NECK_M = 0.1, 0.145
_TORSO = Cylinder(length_m=0.58, radius_m=0.14)
_HIP_OUT_M, _SHOULDER_OUT_M, _SHOULDER_DOWN_M = 0.09, 0.17, 0.1
_LEG = (Cylinder(length_m=0.41, radius_m=0.075), Cylinder(length_m=0.45, radius_m=0.055))
_ARM = (Cylinder(length_m=0.25, radius_m=0.05), Cylinder(length_m=0.35, radius_m=0.04))

# The rest were chosen by trial.
_PIXEL_M = 0.02  # The silhouette is brought to this scale, so that thresholds are lengths.
_SIDE = 140  # Of its window, in those pixels.
_NEAREST_M = 0.3  # A person is taken to be no nearer to the camera.
_OWN_PX = 3  # A pixel this near to one of the person's cells is theirs.
_LEAST_PIXELS = 50
_CORE_SHARE = 0.62  # Of the greatest depth in the silhouette, for the torso. The paper's threshold is a constant.
_UPRIGHT_M2 = 1e-3  # Added to the torso's variance upwards, so that a round one stands.
_HEAD_DEPTH_M, _HEAD_INSET_M = 0.065, 0.03  # The head's centre is so far below the last pixel that is so deep.
_DEEP_BONUS, _DEEP_M = 0.15, 0.05  # A pixel outside head and torso counts 1 for a limb, and any so deep this more.
_SPLAY = 0.3  # Outwards over downwards, in a limb's likely direction.
_BACKWARD_WEIGHT = 0.3  # Of the opposite direction.
_HELD_FROM, _WIDENING = 0.3, 1.2  # A bone's rectangle starts at this share of its length, and is so much wider.
_CLAIMED_WEIGHT = 0.3  # What a pixel still counts once a bone holds it.
_REGION_WEIGHT, _FULL_REGION_M3 = 5e3, 1e-3  # Of a region's centroid, in 1/m^2, once it has this volume.
_TURNS = np.linspace(0, 2 * np.pi, num=90, endpoint=False)  # The directions that a bone may take.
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
    zoom = camera.matrix[0, 0] / max(float(camera.rotation[2] @ centre + camera.translation[2]), _NEAREST_M)
    origin = np.nan_to_num(camera.project(centre)) - zoom * _PIXEL_M * _SIDE / 2
    places = np.nan_to_num((camera.project(cells) - origin) / zoom)
    return np.c_[places, np.zeros(len(cells))], np.c_[zoom * _PIXEL_M * np.eye(2), origin]


def skeleton_2d(silhouette: Floats, up: Floats, scale: float) -> Floats | None:
    """(10, 2, 4): the regions as capsules, from the distance transform, PCA, and the fullest rectangles (step 1)."""
    depth = cv2.distanceTransform(silhouette, cv2.DIST_L2, 3) * _PIXEL_M
    rows, columns = np.nonzero(silhouette)
    if len(rows) < _LEAST_PIXELS:
        return None
    pixels, depths = np.c_[columns, rows, 0 * rows] * _PIXEL_M, depth[rows, columns]
    core = pixels[depths > _CORE_SHARE * depths.max()]
    axis = np.linalg.eigh(np.cov(core.T) + _UPRIGHT_M2 * np.outer(up, up))[1][:, -1]
    axis, centre = axis * np.sign(axis @ up + 1e-9), core.mean(0)
    # The head is the last round thing along the torso's direction.
    heights = (pixels - centre) @ axis - np.linalg.norm(np.cross(pixels - centre, axis), axis=1)
    deep = depths >= min(_HEAD_DEPTH_M * scale, depths.max())
    head = pixels[np.argmax(np.where(deep, heights, -np.inf))] - _HEAD_INSET_M * scale * axis
    neck = head + _HEAD_TO_NECK_M * scale * unit(centre - head)
    down = unit(centre - neck)
    root, side = neck + _TORSO.length_m * scale * down, np.array([-down[1], down[0], 0])
    regions = [
        np.c_[[head, head], [_HEAD_RADIUS_M * scale] * 2],
        np.c_[[neck + _SHOULDER_DOWN_M * scale * down, root], [_TORSO.radius_m * scale] * 2],
    ]
    free = (nearest_capsules(pixels, np.array(regions))[2] > 0) + _DEEP_BONUS * np.minimum(depths / _DEEP_M, 1)

    for sign in (1, -1):
        hip = root + _HIP_OUT_M * sign * scale * side
        shoulder = neck + scale * (_SHOULDER_DOWN_M * down + _SHOULDER_OUT_M * sign * side)
        for start, bones in ((hip, _LEG), (shoulder, _ARM)):
            likely = down + _SPLAY * sign * side
            for reach, radius in np.array(bones) * scale:
                held = in_cylinders(pixels, start, _DIRECTIONS, (_HELD_FROM * reach, reach), _WIDENING * radius)
                best = int(np.argmax(held @ free * turn_towards(_DIRECTIONS, likely, _BACKWARD_WEIGHT)))
                likely, free = _DIRECTIONS[best], free * np.where(held[best] > 0, _CLAIMED_WEIGHT, 1)
                regions.append(np.c_[[start, start + reach * likely], [radius] * 2])
                start = start + reach * likely
    return np.array(regions)


def label_voxels(camera: Camera, mask: Packed, cells: Floats, scale: float) -> Floats | None:
    """Each cell's region: that of the pixel on which it falls (equation 2 and section 3.2)."""
    places, to_pixels = in_plane(camera, cells)
    flags = cv2.INTER_NEAREST | cv2.WARP_INVERSE_MAP
    silhouette = cv2.warpAffine(unpack(mask).view(np.uint8), to_pixels, (_SIDE, _SIDE), flags=flags)
    near = np.repeat(np.c_[places[:, :2] / _PIXEL_M, np.full(len(places), _OWN_PX)][None, :, None], 2, axis=2)
    own = silhouette & draw_capsules(near, (_SIDE, _SIDE))[0]  # Other people and specks are left out.
    regions = skeleton_2d(own, np.r_[camera.rotation[:2, 2], 0], scale)
    return None if regions is None else nearest_capsules(places, regions)[0]


def targets_from(labels: Floats, cells: Floats, masses: Floats) -> Iterator[tuple[Floats, Floats]]:
    """Section 3.3: each region's centroid as a target for the body. One silhouette cannot tell front from back."""
    volumes = np.bincount(labels, masses, len(REGIONS))
    centroids = np.transpose([np.bincount(labels, masses * column, len(REGIONS)) for column in cells.T])
    targets = np.c_[centroids / (volumes[:, None] + 1e-12), _REGION_WEIGHT * np.minimum(volumes / _FULL_REGION_M3, 1)]
    for rename in (str, body.other_side):
        yield (
            np.array([sum(body.POINT_MIXES[body.POINT_INDEX[rename(end)]] for end in ends) / 2 for ends in REGIONS]),
            targets,
        )
