"""The picture of `hullcap check`."""

from collections.abc import Mapping, Sequence

import cv2
import numpy as np

from ..config.camera import Camera
from ..kernels.body.solid import Solid
from ..kernels.hull.runs import joined
from ..kernels.pictures.masks import unpack
from ..protocol.messages import Silhouette
from ..volume.reconstruction import Reconstructor
from .overlay import Picture
from .video import backdrop, tiled

_FINE_M = 0.007


def hull_picture(cameras: Sequence[Camera], views: Mapping[str, Silhouette]) -> Picture:
    """Every view, with its silhouette green where the hull covers it and red where it does not."""
    reconstructor = Reconstructor(cameras, _FINE_M)
    hull = joined(reconstructor.carve(views).bodies)
    surface = Solid(hull, hull[:0, :3], _FINE_M).surface(_FINE_M) if len(hull) else np.zeros((0, 3))
    pictures: list[Picture | None] = []
    for name, camera in reconstructor.cameras.items():
        if name not in views:
            pictures.append(None)
            continue
        picture, silhouette = backdrop(camera, views[name]), unpack(views[name])
        covered, pixels = (
            np.zeros(silhouette.shape, np.uint8),
            np.rint(camera.project(surface[camera.sees(surface)])).astype(int),
        )
        covered[pixels[:, 1], pixels[:, 0]] = 1
        covered = cv2.dilate(covered, np.ones((1 + 2 * max(1, round(camera.matrix[0, 0] * _FINE_M / 8)),) * 2)) > 0
        picture[silhouette & ~covered], picture[silhouette & covered] = (60, 60, 255), (120, 200, 90)
        pictures.append(picture)
    return tiled(pictures, list(reconstructor.cameras), cameras[0].picture_size)
