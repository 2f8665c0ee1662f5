"""The space that a rig's cameras share, which is where people are looked for."""

from collections.abc import Sequence

import numpy as np

from .camera import Camera, Floats
from .errors import InputError

MAX_CAMERAS = 64
"""The kernels keep a bit for each view in one 64-bit word."""
MAX_RIG_M = 150.0
MIN_RIG_M = 0.2
"""Between the farthest two cameras. Outside these, the unit is most likely wrong."""

# All chosen by trial.
_FEWEST_VIEWS, _MOST_VIEWS = 3, 6  # The bounds of `views_needed`.
_DEPTH_SPANS, _LEAST_DEPTH_M = 2, 8.0  # Space is sampled out to so many spans of the rig, and at least so far...
_SAMPLED_CAMERAS, _DEPTHS = 16, 48  # ...from at most so many cameras, at so many depths...
_ACROSS_PICTURE = np.linspace(0.02, 0.98, num=9)  # ...through these shares of the width and of the height.
_MARGIN_M, _MARGIN_DEPTHS = 0.5, 2  # The box is wider than the samples by this, and by so many steps in depth.


def views_needed(cameras: int) -> int:
    """How many cameras must see a point for it to be carved: a majority, but three to six.

    With fewer, the cones of two or three silhouettes cross outside the others' pictures and leave ghosts.
    """
    return min(max(cameras // 2 + 1, _FEWEST_VIEWS), _MOST_VIEWS, cameras)


def shared_space(cameras: Sequence[Camera], min_views: int) -> Floats:
    """The low and high corners (2, 3), in metres, of a box around the points that enough cameras see."""
    centres = np.array([camera.centre for camera in cameras])
    span_m = float(np.linalg.norm(centres[:, None] - centres, axis=-1).max())
    if not MIN_RIG_M <= span_m <= MAX_RIG_M:
        raise InputError(
            f"the cameras stand up to {span_m:.4g} m apart, and hullcap takes {MIN_RIG_M} to {MAX_RIG_M:g} m: "
            "check that they have different calibrations, and set `units` (m, cm or mm) in the studio file"
        )
    # Cameras that look the same way share space without end; look no farther than a few spans of the rig.
    depths = np.linspace(0, max(_DEPTH_SPANS * span_m, _LEAST_DEPTH_M), _DEPTHS + 1)[1:]
    sampled = sorted(cameras, key=lambda camera: camera.centre.tolist())[:: -(-len(cameras) // _SAMPLED_CAMERAS)]
    points = np.concatenate([_points_in_view(camera, depths) for camera in sampled])
    views = np.sum([camera.sees(points) for camera in cameras], axis=0)
    shared = points[views >= min_views]
    if not len(shared):
        raise InputError(
            f"the cameras {', '.join(camera.name for camera in cameras)} share no space: no point is seen by "
            f"{min_views} of them, only by {views.max()}. Check that the calibration is this rig's, and that "
            "it stores world-to-camera poses with z ahead"
        )
    margin = _MARGIN_M + _MARGIN_DEPTHS * depths[0]
    return np.array([shared.min(0) - margin, shared.max(0) + margin])


def _points_in_view(camera: Camera, depths: Floats) -> Floats:
    u, v = np.meshgrid(*(_ACROSS_PICTURE * side for side in camera.picture_size))
    rays = np.c_[u.ravel(), v.ravel(), np.ones(u.size)] @ np.linalg.inv(camera.matrix).T @ camera.rotation
    rays /= np.linalg.norm(rays, axis=1, keepdims=True)
    return (camera.centre + depths[:, None, None] * rays).reshape(-1, 3)
