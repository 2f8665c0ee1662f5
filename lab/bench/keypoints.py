"""What a user would run instead on colour video: BlazePose on every picture, and Cauchy-weighted triangulation.

It follows one person, pairs the cameras' pictures by their order, and does not smooth.
"""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from ...capture.background.adaptive import Colours
from ...capture.clips import Frame, read_clip
from ...capture.listing import list_take
from ...capture.network.blazepose import CROP_SIDE, WINDOW_SIDE, BlazePose, Crop, Reading
from ...capture.network.picture import sample
from ...config.camera import Camera, Floats
from ...config.studio import Studio
from ...pose.keypoints.rays import misses, unit

_LEFT_LANDMARKS = {"shoulder": 11, "elbow": 13, "wrist": 15, "hip": 23, "knee": 25, "ankle": 27}
LIMB_JOINTS = {
    f"{side}_{joint}": landmark + step
    for step, side in enumerate(("left", "right"))
    for joint, landmark in _LEFT_LANDMARKS.items()
}
"""The 12 that both it and our body have, and their landmarks."""
_LEAST_SCORE = 0.5  # MediaPipe's default, for detecting and for tracking.
_LEAST_VIEWS = 2
_LEAST_WEIGHT = 0.05
_CAUCHY_SCALE_M, _ROUNDS = 0.03, 6  # The best of those tried on the benchmark's own takes.


class _View:
    """As in MediaPipe, each reading aims the next, and the detector runs only when the person is lost."""

    def __init__(self, camera: Camera, network: BlazePose) -> None:
        self._camera, self._network = camera, network
        self._crop: Crop | None = None

    def rays(self, frame: Frame) -> tuple[Floats, Floats, Floats] | None:
        """The origin, and each limb joint's direction and weight."""
        if frame.image is None or not (reading := self._follow(frame.image)):
            return None
        camera = self._camera.for_pictures((frame.image.shape[1], frame.image.shape[0]), frame.source)
        joints = reading.landmarks[list(LIMB_JOINTS.values())]
        directions = unit(np.c_[camera.undistort(joints[:, :2]), np.ones(len(joints))] @ camera.rotation)
        return camera.centre, directions, np.maximum(joints[:, 3], _LEAST_WEIGHT)

    def _follow(self, picture: Colours) -> Reading | None:
        reading = self._read(picture, self._crop) or self._read(picture, self._detect(picture))
        self._crop = reading.next_crop if reading else None
        return reading

    def _detect(self, picture: Colours) -> Crop | None:
        height, width = picture.shape[:2]
        whole = Crop.upright((width - 1) / 2, (height - 1) / 2, max(width, height))
        square = sample(picture, whole.picture_from_crop(WINDOW_SIDE), WINDOW_SIDE)
        return next(iter(self._network.detect(square, whole, _LEAST_SCORE)), None)

    def _read(self, picture: Colours, crop: Crop | None) -> Reading | None:
        if crop is None:
            return None
        reading = self._network.read(sample(picture, crop.picture_from_crop(), CROP_SIDE), crop)
        return reading if reading.score >= _LEAST_SCORE else None


def triangulate(origins: Floats, directions: Floats, weights: Floats) -> Floats:
    """Where rays (views, joints, 3) meet. `fused`'s own stops sooner, since a fit follows it, and is 2 mm worse."""
    across = np.eye(3) - directions[..., None] * directions[..., None, :]
    points, kept = np.zeros(directions.shape[1:]), weights
    for _ in range(_ROUNDS):
        matrices = np.einsum("vk,vkij->kij", kept, across) + 1e-9 * np.eye(3)
        points = np.linalg.solve(matrices, np.einsum("vk,vkij,vj->ki", kept, across, origins)[..., None])[..., 0]
        kept = weights / (1 + (misses(points, origins[:, None], directions) / _CAUCHY_SCALE_M) ** 2)
    return points


def limb_joints(studio: Studio, models: Path) -> Iterator[Floats | None]:
    """For each frame, LIMB_JOINTS (12, 3) in the world, or None where too few cameras see a person."""
    network = BlazePose(models)
    views = [_View(camera, network) for camera in studio.cameras]
    for frames in zip(*(read_clip(clip, studio.fps, colour=True) for clip in list_take(studio).clips), strict=False):
        seen = [rays for view, frame in zip(views, frames, strict=True) if (rays := view.rays(frame))]
        yield triangulate(*map(np.array, zip(*seen, strict=True))) if len(seen) >= _LEAST_VIEWS else None
