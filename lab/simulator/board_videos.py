"""The simulator's board videos: somebody shows the board to each camera and to their neighbours, then lays it down."""

from collections.abc import Iterator, Sequence
from pathlib import Path

import cv2
import numpy as np

from ...calibration.board import CELLS, Board
from ...config.camera import Camera, Floats
from ...config.rotations import rotation_matrices
from .colour import Picture, write_video

_CELL_PX = 6


def _poses(cameras: Sequence[Camera], board: Board, frames: int) -> Iterator[tuple[Floats, Floats]]:
    """The board's rotation and origin in the world."""
    random, middle = np.random.default_rng(0), np.array([board.columns, board.rows, 0]) * board.square_m / 2
    for frame in range(frames):
        camera, neighbour = (cameras[(frame // 2 + step) % len(cameras)] for step in (0, 1))
        if frame % 2:  # Close to one camera, all over its picture.
            local = np.r_[random.uniform(-1, 1, 2) * 0.33 * np.array(camera.picture_size) / camera.matrix[0, 0], 1]
            place, ahead = camera.centre + random.uniform(1.3, 2.2) * local @ camera.rotation, camera.rotation[2]
        else:
            place = random.uniform([-0.6, -0.6, 0.5], [0.6, 0.6, 1.7])
            ahead = place - (camera.centre + neighbour.centre) / 2
        right = np.cross(ahead, [0, 0, 1])
        axes = np.transpose([axis / np.linalg.norm(axis) for axis in (right, np.cross(ahead, right), ahead)])
        turn = axes @ rotation_matrices(random.normal(0, 0.35 if frame % 2 else 0.15, 3))
        yield turn, place - turn @ middle
    flat = np.diag([1.0, -1, -1])
    yield from [(flat, -flat @ middle)] * 5


def _film(camera: Camera, board: Board, poses: list[tuple[Floats, Floats]]) -> Iterator[Picture]:
    width, height = camera.picture_size
    ideal = camera.undistort(np.dstack(np.meshgrid(np.arange(width), np.arange(height)))).astype(np.float32)
    x, y = ideal[..., 0].copy(), ideal[..., 1].copy()
    texture, scale = cv2.GaussianBlur(board.picture(_CELL_PX), (0, 0), 1.0), CELLS * _CELL_PX / board.square_m
    texture_from_board = np.array([[scale, 0, 2 * _CELL_PX - 0.5], [0, scale, 2 * _CELL_PX - 0.5], [0, 0, 1]])
    noise = np.random.default_rng(1).integers(0, 7, (height, width + 64), np.uint8)
    for index, (turn, origin) in enumerate(poses):
        plane = np.c_[camera.rotation @ turn[:, :2], camera.rotation @ origin + camera.translation]
        picture = np.full((height, width), 110, np.uint8)
        if turn[:, 2] @ (origin - camera.centre) > 0 and plane[2, 2] > 0.8:
            warp = (texture_from_board @ np.linalg.inv(plane)).astype(np.float32)
            across, down, depth = (a * x + b * y + c for a, b, c in warp)
            depth = np.maximum(depth, 1e-6)  # Beyond the horizon.
            picture = cv2.remap(texture, across / depth, down / depth, cv2.INTER_LINEAR, borderValue=(110,))
        picture = cv2.addWeighted(cv2.GaussianBlur(picture, (0, 0), 0.6), 0.8, noise[:, index % 64 :][:, :width], 1, 15)
        yield np.asarray(cv2.cvtColor(picture, cv2.COLOR_GRAY2BGR), np.uint8)


def write_board_videos(folder: Path, cameras: Sequence[Camera], board: Board, frames: int) -> None:
    poses = list(_poses(cameras, board, frames))
    for camera in cameras:
        write_video(folder / f"{camera.name}.avi", _film(camera, board, poses))
