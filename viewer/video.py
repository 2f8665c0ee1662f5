"""Poses drawn over a take's pictures, as a video."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace
from fractions import Fraction
from pathlib import Path

import cv2
import numpy as np

from ..capture.numbering import recorded_number
from ..capture.playback import Shot, frames_of
from ..capture.takes import Take
from ..config.camera import Camera
from ..config.errors import InputError
from ..kernels.pictures.masks import unpack
from ..protocol.messages import Pose, Silhouette
from .overlay import BACKGROUND, Picture, caption, draw_keypoints, draw_people, silhouette_picture

WIDTH = 1920


def backdrop(camera: Camera, view: Silhouette) -> Picture:
    colours = view.picture if isinstance(view, Shot) else None
    picture = silhouette_picture(camera, unpack(view)) if colours is None else colours.copy()
    draw_keypoints(picture, view.keypoints or b"")
    return picture


def tiled(pictures: Sequence[Picture | None], names: Sequence[str], size: tuple[int, int]) -> Picture:
    """A grid of tiles in the proportions of `size`, with sides that video codecs take."""
    columns = math.ceil(len(pictures) ** 0.5)
    width = 2 * min(WIDTH // columns // 2, size[0] // 2)
    height = 2 * round(width * size[1] / size[0] / 2)
    sheet = np.full((-(-len(pictures) // columns) * height, columns * width, 3), BACKGROUND, np.uint8)
    for index, (picture, name) in enumerate(zip(pictures, names, strict=True)):
        tile = sheet[index // columns * height :, index % columns * width :][:height, :width]
        if picture is not None:
            scale = min(width / picture.shape[1], height / picture.shape[0])
            small = cv2.resize(picture, None, fx=scale, fy=scale, interpolation=cv2.INTER_AREA)[:height, :width]
            tile[: small.shape[0], : small.shape[1]] = small
        caption(tile, name)
    return sheet


def write_overlay(poses: Iterable[Pose], take: Take, path: Path) -> None:
    """The poses must come from a replay of this take; a looped one gives its first lap."""
    import av

    by_frame, cameras = iter(poses), take.studio.cameras
    pose = next(by_frame, None)
    if pose and not set(pose.cameras) <= {camera.name for camera in cameras}:
        raise InputError(f"these poses are from cameras {', '.join(pose.cameras)}, which this take does not have")
    corrections = dict((pose and pose.corrections) or {})

    def timed(view: Silhouette) -> Silhouette:
        """A recorded correction is in its time already."""
        correction = None if view.correction else corrections.get(view.camera)
        return replace(view, time=view.time + correction.offset_s) if correction else view

    with av.open(str(path), "w") as container:
        stream, index = None, -1
        for views in frames_of(take, lambda streams: {n: map(timed, s) for n, s in streams.items()}):
            index = max(index + 1, recorded_number(views) or 0)
            while pose and pose.frame < index:
                pose = next(by_frame, None)
            if not pose:
                break
            corrections = {name: c for name, c in corrections.items() if name not in pose.cameras}
            corrections |= pose.corrections or {}
            pictures: list[Picture | None] = []
            for camera in cameras:
                view = views.get(camera.name)
                fitted = view and camera.for_pictures(view.size, camera.name)
                if fitted and (correction := corrections.get(camera.name)) and correction.camera_from_world:
                    fitted = fitted.placed(correction.camera_from_world)
                pictures.append(backdrop(fitted, view) if fitted and view else None)
                if fitted and pictures[-1] is not None and pose.frame == index:
                    draw_people(pictures[-1], fitted, pose.people)
            sheet = tiled(pictures, [camera.name for camera in cameras], cameras[0].picture_size)
            if not stream:
                period = next((view.period for view in views.values()), 1 / take.studio.fps)
                stream = container.add_stream(
                    "libx264", Fraction(1 / period).limit_denominator(1001), {"preset": "veryfast"}
                )
                stream.height, stream.width, stream.pix_fmt = *sheet.shape[:2], "yuv420p"
            container.mux(stream.encode(av.VideoFrame.from_ndarray(sheet, "bgr24")))
        if not stream:
            raise InputError("there are no frames to draw")
        container.mux(stream.encode())
