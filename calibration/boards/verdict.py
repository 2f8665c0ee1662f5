"""Whether an adjusted rig can be used."""

from collections import Counter

import numpy as np

from ...config.camera import Camera
from ...config.errors import PoorCalibration
from .adjustment import Adjusted
from .bundle import View
from .options import MOMENT, VERDICT, pixel_scale


def reprojection_errors(adjusted: Adjusted, views: list[View]) -> list[float]:
    """Each camera's root mean square, in pixels, at the moments that it shares: only those test its pose and clock.

    A view counts for less where its corners could not be carried to the moment well.
    """
    viewers, errors = Counter(view.moment for view in views), []
    for camera, size in enumerate(adjusted.bundle.sizes):
        own = [pair for pair in zip(views, adjusted.distances_px, strict=True) if pair[0].camera == camera]
        own = [pair for pair in own if viewers[pair[0].moment] > 1] or own
        distances = np.concatenate([found for _, found in own])
        doubts = np.concatenate([np.full(len(found), view.doubt_px) for view, found in own])
        weights = 1 / ((MOMENT.corner_px * pixel_scale(size)) ** 2 + doubts**2)
        kept = distances <= np.quantile(distances, 1 - VERDICT.outliers)
        errors.append(float(np.sqrt(np.average(distances[kept] ** 2, weights=weights[kept]))))
    return errors


def judge(cameras: list[Camera], errors_px: list[float], adjusted: Adjusted) -> list[str]:
    """Warnings, or PoorCalibration."""
    errors = np.nan_to_num(np.divide(errors_px, [pixel_scale(c.picture_size) for c in cameras]), nan=np.inf)
    focal_spreads = adjusted.focal_spreads
    if errors[worst := errors.argmax()] > VERDICT.poor_px:
        raise PoorCalibration(
            f"camera {cameras[worst].name} has an error of {errors_px[worst]:.1f} px, where under 1 is usual. Film "
            "again with a flat, stiff board that moves slowly, and with cameras that are fixed and neither zoom, "
            "focus nor stabilise"
        )
    tilt = "Film the board closer to it, all over its picture, and tilted by 30 degrees or more in different ways"
    if not focal_spreads[worst := focal_spreads.argmax()] < VERDICT.useless_focal:
        raise PoorCalibration(f"the board's motion does not tell camera {cameras[worst].name}'s focal length. {tilt}")
    warnings = []
    for camera, error, spread in zip(cameras, errors, focal_spreads, strict=True):
        if error > VERDICT.high_px:
            warnings.append(f"camera {camera.name}'s error is high: is the board flat, and does it move slowly?")
        if spread > VERDICT.doubtful_focal:
            warnings.append(f"camera {camera.name}'s focal length is known only to {spread:.0%}. {tilt}")
    return warnings
