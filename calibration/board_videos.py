"""A folder of board videos, from pictures to a rig that stands on the floor."""

from collections.abc import Callable
from pathlib import Path

import cv2
import numpy as np

from ..capture.clips import clip_seconds, read_clip
from ..capture.listing import list_alone
from ..config.camera import Camera
from ..config.discovery import entries
from ..config.errors import InputError
from ..config.studio import VIDEO_SUFFIXES, Feed
from .board import Board, Sighting
from .bundle_adjustment import MAX_FRAMES, Adjusted, adjust, on_floor

_FPS = 30  # Of pictures without timestamps, and of the grid on which moments lie.
_SAME_MOMENT = 0.499  # Of a frame's period: just under a half, so that a moment has one frame.
# A board that lies on the floor leaves every camera this high, and the mean upward part of their pictures' tops above
# this. Both were chosen by trial.
_LOWEST_CAMERA_M, _LEAST_UPRIGHT = 0.1, -0.2


def find_boards(
    folder: Path, board: Board, show: Callable[[float], None]
) -> tuple[dict[str, dict[int, Sighting]], dict[str, tuple[int, int]]]:
    """Each camera's sightings, by moments that all share, and its pictures' size."""
    sources = [entry for entry in entries(folder) if entry.is_dir() or entry.suffix.lower() in VIDEO_SUFFIXES]
    if not sources:
        raise InputError(f"{folder}: holds no video or folder of pictures; it needs one for each camera")
    names = [source.name if source.is_dir() else source.stem for source in sources]
    feeds = [
        Feed(Camera(name, np.eye(3), np.eye(3), np.zeros(3)), folder, s.name)
        for name, s in zip(names, sources, strict=True)
    ]
    clips = [list_alone(feed, feed.source, _FPS) for feed in feeds]
    seconds = min(clip_seconds(clip, _FPS) for clip in clips)
    spacing = np.ceil(_FPS * seconds / MAX_FRAMES) / _FPS
    sightings, sizes = {}, {}
    for index, (name, clip) in enumerate(zip(names, clips, strict=True)):
        sightings[name] = {}
        for frame in read_clip(clip, _FPS, colour=True):
            moment = round(frame.time / spacing)
            if (
                frame.image is not None
                and frame.time < seconds
                and abs(frame.time - moment * spacing) < _SAME_MOMENT * frame.period
            ):
                sizes[name] = (frame.image.shape[1], frame.image.shape[0])
                if found := board.find(np.asarray(cv2.cvtColor(frame.image, cv2.COLOR_BGR2GRAY), np.uint8)):
                    sightings[name][moment] = found
            show((index + min(frame.time / seconds, 1)) / len(names))
        if name not in sizes:
            raise InputError(f"camera {name} has no readable frames")
    return sightings, sizes


def calibrate(folder: Path, board: Board, show: Callable[[float], None]) -> tuple[list[Camera], Adjusted, list[int]]:
    """The cameras over the floor on which the board was last seen lying, the adjustment, and each one's sightings."""
    sightings, sizes = find_boards(folder, board, show)
    adjusted = adjust(sightings, sizes)
    cameras = on_floor(adjusted, board, max(adjusted.boards))
    upright = -np.mean([camera.rotation[1, 2] for camera in cameras])
    if min(camera.centre[2] for camera in cameras) < _LOWEST_CAMERA_M or upright < _LEAST_UPRIGHT:
        raise InputError(
            "the board does not lie on the floor when it is last seen: end the videos with it there, "
            "face up, where a camera can read it"
        )
    return cameras, adjusted, list(map(len, sightings.values()))
