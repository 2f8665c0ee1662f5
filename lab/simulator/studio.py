"""A simulated studio: a ring of cameras, and what they see of the body model."""

from collections.abc import Callable, Sequence
from pathlib import Path

import cv2
import numpy as np
from numpy.typing import NDArray

from ...config.calibration.anipose import write_calibration
from ...config.camera import Camera, Floats
from ...pose.body import Posed

FPS = 30
_SUBPIXEL = 4  # OpenCV draws with this many fractional bits.
_CIRCLE = np.c_[np.cos(np.linspace(0, 2 * np.pi, 25)[1:]), np.sin(np.linspace(0, 2 * np.pi, 25)[1:])]


def camera_at(name: str, centre: Sequence[float], size: tuple[int, int], target: Sequence[float] = (0, 0, 1)) -> Camera:
    """An upright camera with a 42-degree view from top to bottom, and some barrel distortion."""
    ahead = np.subtract(target, centre) / np.linalg.norm(np.subtract(target, centre))
    right = np.cross(ahead, [0, 0, 1]) / np.linalg.norm(ahead[:2])
    rotation = np.array([right, np.cross(ahead, right), ahead])
    focal = 1.3 * size[1]
    matrix = np.array([[focal, 0, (size[0] - 1) / 2], [0, focal, (size[1] - 1) / 2], [0, 0, 1]])
    return Camera(name, matrix, rotation, -rotation @ centre, np.r_[-0.1, 0.02, np.zeros(6)], size=size)


def ring(count: int = 8, size: tuple[int, int] = (960, 540), radius_m: float = 4.2) -> list[Camera]:
    """Cameras at two heights. They leave a gap, since two that face each other see the same outline."""
    angles = np.arange(count) * 2 * np.pi / (count + 0.5)
    return [
        camera_at(f"cam{k + 1:02}", (radius_m * np.cos(a), radius_m * np.sin(a), (1.3, 2.7)[k % 2]), size)
        for k, a in enumerate(angles)
    ]


def outlines(camera: Camera, balls: Floats) -> list[tuple[int, NDArray[np.int32]]]:
    """Each capsule's index and its outline in the picture, for `fill`, the farthest first."""
    sight = balls[..., :3] - camera.centre
    first = np.cross(sight, camera.rotation[1])
    axes = np.stack([first, np.cross(sight, first)], axis=-2)
    axes *= balls[..., 3, None, None] / np.linalg.norm(axes, axis=-1, keepdims=True)
    pixels = camera.project(balls[..., None, :3] + _CIRCLE @ axes).reshape(len(balls), -1, 2)
    found = []
    for index in np.argsort(-np.linalg.norm(sight, axis=-1).sum(1)).tolist():
        points = np.rint(pixels[index, np.isfinite(pixels[index, :, 0])] * 2**_SUBPIXEL).astype(np.int32)
        if len(points) > 2:
            found.append((index, np.asarray(cv2.convexHull(points), np.int32)))
    return found


def fill(picture: NDArray[np.uint8], outline: NDArray[np.int32], colour: Sequence[float]) -> None:
    cv2.fillConvexPoly(picture, outline, colour, cv2.LINE_8, _SUBPIXEL)


def render_mask(camera: Camera, people: Sequence[Posed]) -> NDArray[np.uint8]:
    mask = np.zeros(camera.picture_size[::-1], np.uint8)
    for person in people:
        for _, outline in outlines(camera, person.balls):
            fill(mask, outline, (255,))
    return mask


def write_take(folder: Path, cameras: Sequence[Camera], frames: Sequence[Sequence[Posed]]) -> None:
    """Their masks, as `write_masks` lays them out."""
    write_masks(folder, cameras, len(frames), lambda camera, frame: render_mask(cameras[camera], frames[frame]))


def write_masks(
    folder: Path, cameras: Sequence[Camera], frames: int, mask: Callable[[int, int], NDArray[np.uint8]]
) -> None:
    """A bare folder: the calibration, and a subfolder for each camera. `mask` takes a camera's and a frame's index."""
    for index, camera in enumerate(cameras):
        (folder / camera.name).mkdir(parents=True)
        for frame in range(frames):
            _, png = cv2.imencode(".png", mask(index, frame), [cv2.IMWRITE_PNG_BILEVEL, 1])
            (folder / camera.name / f"{frame:06}.png").write_bytes(png.tobytes())
    write_calibration(folder / "calibration.toml", cameras)
