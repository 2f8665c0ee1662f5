"""What the pose worker tells viewers of a frame."""

import numpy as np

from ..config.camera import Camera
from ..config.rotations import quaternions
from ..pose.estimators import Estimator
from ..protocol.messages import Pose, Scene, Skeletons, Viewpoint


def scene_of(pose: Pose, skeletons: Skeletons, cameras: list[Camera], estimator: Estimator, live: bool) -> Scene:
    turns = quaternions(np.array([camera.rotation.T for camera in cameras])).tolist()
    viewpoints = [
        Viewpoint(
            camera.name, tuple(camera.centre.tolist()), tuple(turn), camera.picture_size, float(camera.matrix[1, 1])
        )
        for camera, turn in zip(cameras, turns, strict=True)
    ]
    return Scene(
        pose, skeletons, viewpoints, b"".join(body.astype("<f4").tobytes() for body in estimator.bodies()), live
    )
