"""The demo's GIF."""

from collections.abc import Sequence

import cv2
import numpy as np

from ...config.camera import Camera
from ...pose.body import Posed
from ...protocol.messages import Pose
from ...viewer.overlay import caption, draw_people, silhouette_picture
from .studio import FPS, render_mask

_MAX_PICTURES = 60


def overlay_gif(cameras: Sequence[Camera], bodies: Sequence[Posed], poses: Sequence[Pose]) -> bytes:
    """Three cameras side by side, every third frame."""
    pictures = []
    for body, pose in list(zip(bodies, poses, strict=True))[::3][:_MAX_PICTURES]:
        panels = []
        for camera in cameras[::3]:
            picture = silhouette_picture(camera, render_mask(camera, [body]) > 0)
            draw_people(picture, camera, pose.people)
            height, width = picture.shape[:2]
            middle = picture[:, (width - height) // 2 : (width + height) // 2]
            panels.append(np.asarray(cv2.resize(middle, (360, 360), interpolation=cv2.INTER_AREA)))
            caption(panels[-1], camera.name)
        pictures.append(np.hstack(panels))
    animation = cv2.Animation()
    animation.frames, animation.durations = pictures, [3000 // FPS] * len(pictures)
    return cv2.imencodeanimation(".gif", animation, [cv2.IMWRITE_GIF_DITHER, 3])[1].tobytes()
