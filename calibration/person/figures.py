"""The people in one picture, each with their keypoints and the convex outline of their own part of the mask."""

from typing import NamedTuple

import cv2
import numpy as np

from ...config.camera import Floats
from ...kernels.pictures.masks import unpack_box
from ...pose.keypoints.anatomy import FROM_LANDMARKS
from ...pose.keypoints.rays import landmarks_of
from ...protocol.messages import Silhouette
from .options import WATCHING


class Figure(NamedTuple):
    keypoints: Floats
    """(keypoints, 4): x, y and depth behind the hips, in pixels, and visibility."""
    outline: Floats
    """(corners, 2). It may have none."""

    @property
    def length(self) -> float:
        """In pixels, across all keypoints."""
        return max(float(np.linalg.norm(np.ptp(self.keypoints[:, :3], axis=0))), 1.0)


class Sightings(NamedTuple):
    """All that one camera saw."""

    name: str
    size: tuple[int, int]
    times: Floats
    """(frames,), in seconds since its first."""
    figures: list[list[Figure]]
    """By frame."""


def figures_in(silhouette: Silhouette) -> list[Figure]:
    figures = [Figure(FROM_LANDMARKS @ own, np.zeros((0, 2))) for own in landmarks_of(silhouette.keypoints or b"")]
    if not figures or not silhouette.bits:
        return figures
    mask, corner = unpack_box(silhouette), silhouette.box[:2]
    parts, _ = cv2.findContours(mask, cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_SIMPLE, offset=corner)
    for index, figure in enumerate(figures):
        points, reach = figure.keypoints[:, :2].tolist(), WATCHING.part_share * figure.length
        own = [part for part in parts if any(cv2.pointPolygonTest(part, point, True) > -reach for point in points)]
        if own:
            figures[index] = figure._replace(outline=cv2.convexHull(np.concatenate(own))[:, 0].astype(float))
    return figures
