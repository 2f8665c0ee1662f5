"""What a user would write instead of hullcap's kernels, written well."""

import importlib
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...config.camera import Camera, Floats
from ...config.errors import InputError

GRID = 128
"""The paper's: a cube of 2 m at 15.6 mm."""


class NumpyHull:
    """A float32 hull of a 128-cube that drops each voxel at the first camera to reject it."""

    def __init__(self, cameras: Sequence[Camera], centre: Floats, voxel_size_m: float) -> None:
        self._cameras = cameras
        corner = np.rint(centre / voxel_size_m) - GRID // 2
        indices = np.indices((GRID,) * 3).reshape(3, -1)
        self._points = ((indices + corner[:, None]) * voxel_size_m).astype(np.float32)

    def carve(self, masks: Sequence[NDArray[np.bool_]]) -> NDArray[np.bool_]:
        points, kept = self._points, None
        for camera, mask in zip(self._cameras, masks, strict=True):
            hits = np.flatnonzero(_on_mask(camera, mask, points))
            points, kept = points.take(hits, axis=1), hits if kept is None else kept[hits]
        volume = np.zeros(GRID**3, bool)
        volume[kept] = True
        return volume.reshape((GRID,) * 3)


def _on_mask(camera: Camera, mask: NDArray[np.bool_], points: NDArray[np.float32]) -> NDArray[np.bool_]:
    local = camera.rotation.astype(np.float32) @ points
    local += camera.translation.astype(np.float32)[:, None]
    x, y, z = local
    x /= z
    y /= z
    k1, k2, p1, p2, k3, *rational = camera.distortion.tolist()
    if camera.fisheye or p1 or p2 or k3 or any(rational):
        x, y = camera.distort(local[:2].T).T + 0.5
    else:
        if k1 or k2:
            r2 = x * x + y * y
            local[:2] *= 1 + r2 * (k1 + k2 * r2 if k2 else k1)
        (fx, skew, cx), (_, fy, cy) = camera.matrix[:2].tolist()
        x *= fx
        x += skew * y + (cx + 0.5) if abs(skew) > 1e-6 else cx + 0.5
        y *= fy
        y += cy + 0.5
    height, width = mask.shape
    inside = (z > 0) & (x >= 0) & (x < width) & (y >= 0) & (y < height)
    with np.errstate(invalid="ignore"):
        return inside & mask.ravel().take(y.astype(np.int32) * width + x.astype(np.int32), mode="clip")


def open3d_carving(
    cameras: Sequence[Camera], centre: Floats, voxel_size_m: float
) -> Callable[[Sequence[NDArray[np.bool_]]], Any] | None:
    """Open3D's carving of the same cube, if it is installed. It knows no lens distortion, so only its time compares."""
    try:
        open3d = importlib.import_module("open3d")
    except ImportError:
        return None
    side_m, views = GRID * voxel_size_m, [open3d.camera.PinholeCameraParameters() for _ in cameras]
    for view, camera in zip(views, cameras, strict=True):
        view.intrinsic = open3d.camera.PinholeCameraIntrinsic(*camera.picture_size, camera.matrix)
        view.extrinsic = np.r_[np.c_[camera.rotation, camera.translation], [[0, 0, 0, 1]]]

    def carve(masks: Sequence[NDArray[np.bool_]]) -> Any:
        grid = open3d.geometry.VoxelGrid.create_dense(centre - side_m / 2, np.ones(3), voxel_size_m, *[side_m] * 3)
        for view, mask in zip(views, masks, strict=True):
            grid.carve_silhouette(open3d.geometry.Image(mask.astype(np.float32)), view)
        return grid

    return carve


def skimage_thinning() -> Callable[[NDArray[np.bool_]], Any]:
    try:
        from skimage.morphology import skeletonize
    except ImportError:
        raise InputError("the benchmark compares with scikit-image: pip install scikit-image") from None
    return skeletonize
