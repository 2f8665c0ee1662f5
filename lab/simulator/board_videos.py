"""The simulator's board videos: somebody shows the board to each camera and to their neighbours, then lays it down."""

from collections.abc import Iterable, Iterator, Sequence

import cv2
import numpy as np

from ...calibration.boards.pattern import CELLS, MARGIN_CELLS, Board
from ...config.camera import Camera, Floats
from ...config.rotations import rotation_matrices, rotation_vectors
from .colour import Picture

Pose = tuple[Floats, Floats]
"""The board's rotation and middle in the world."""
LYING: Pose = np.diag([1.0, -1, -1]), np.zeros(3)

_CELL_PX = 6
_WALL = 110  # Its grey level.
_NEAREST_M = 0.5  # A board that is nearer is not drawn.
_WAVES, _WAVE_HZ = 4, (0.08, 0.45)  # Of each coordinate of a waved board.
_LAYING_S = 1.5


def _facing(ahead: Floats) -> Floats:
    right = np.cross(ahead, [0, 0, 1])
    return np.transpose([axis / np.linalg.norm(axis) for axis in (right, np.cross(ahead, right), ahead)])


def stills(cameras: Sequence[Camera], frames: int) -> Iterator[Pose]:
    """Unrelated poses, as in photographs."""
    random = np.random.default_rng(0)
    for frame in range(frames):
        camera, neighbour = (cameras[(frame // 2 + step) % len(cameras)] for step in (0, 1))
        if frame % 2:  # Close to one camera, all over its picture.
            local = np.r_[random.uniform(-1, 1, 2) * 0.33 * np.array(camera.picture_size) / camera.matrix[0, 0], 1]
            place, ahead = camera.centre + random.uniform(1.3, 2.2) * local @ camera.rotation, camera.rotation[2]
        else:
            place = random.uniform([-0.6, -0.6, 0.5], [0.6, 0.6, 1.7])
            ahead = place - (camera.centre + neighbour.centre) / 2
        yield _facing(ahead) @ rotation_matrices(random.normal(0, 0.35 if frame % 2 else 0.15, 3)), place
    yield from [LYING] * 5


def waved(times: Iterable[float], towards: Floats, seed: int = 0, lying_from_s: float = np.inf) -> Iterator[Pose]:
    """A board that is moved smoothly about the middle of the stage, and roughly faces a point."""
    random, middle = np.random.default_rng(seed), np.array([0, 0, 1.1])
    rates, phases = 2 * np.pi * random.uniform(*_WAVE_HZ, (6, _WAVES)), random.uniform(0, 2 * np.pi, (6, _WAVES))
    amplitudes = np.array([0.3, 0.3, 0.4, 0.3, 0.3, 0.2]) * np.sqrt(2 / _WAVES)  # Radians, then metres.
    for time in times:
        waves = amplitudes * np.sin(rates * time + phases).sum(1)
        turn, place = _facing(middle - towards) @ rotation_matrices(waves[:3]), middle + waves[3:]
        held = np.sin(np.pi / 2 * np.clip((lying_from_s - time) / _LAYING_S, 0, 1)) ** 2
        yield LYING[0] @ rotation_matrices(held * rotation_vectors(LYING[0].T @ turn)), held * place


def film(camera: Camera, board: Board, poses: Iterable[Pose], two_sided: bool = False) -> Iterator[Picture]:
    """The back of a board that is `two_sided` shows the mirror image of its front."""
    width, height = camera.picture_size
    ideal = camera.undistort(np.dstack(np.meshgrid(np.arange(width), np.arange(height)))).astype(np.float32)
    x, y = ideal[..., 0].copy(), ideal[..., 1].copy()
    texture, scale = cv2.GaussianBlur(board.picture(_CELL_PX), (0, 0), 1.0), CELLS * _CELL_PX / board.square_m
    middle = (np.array([board.columns, board.rows]) * CELLS / 2 + MARGIN_CELLS) * _CELL_PX - 0.5
    texture_from_board = np.array([[scale, 0, middle[0]], [0, scale, middle[1]], [0, 0, 1]])
    noise = np.random.default_rng(1).integers(0, 7, (height, width + 64), np.uint8)
    for index, (turn, place) in enumerate(poses):
        plane = np.c_[camera.rotation @ turn[:, :2], camera.rotation @ place + camera.translation]
        picture = np.full((height, width), _WALL, np.uint8)
        if (two_sided or turn[:, 2] @ (place - camera.centre) > 0) and plane[2, 2] > _NEAREST_M:
            warp = (texture_from_board @ np.linalg.inv(plane)).astype(np.float32)
            across, down, depth = (a * x + b * y + c for a, b, c in warp)
            depth = np.maximum(depth, 1e-6)  # Beyond the horizon.
            picture = cv2.remap(texture, across / depth, down / depth, cv2.INTER_LINEAR, borderValue=(_WALL,))
        picture = cv2.addWeighted(cv2.GaussianBlur(picture, (0, 0), 0.6), 0.8, noise[:, index % 64 :][:, :width], 1, 15)
        yield np.asarray(cv2.cvtColor(picture, cv2.COLOR_GRAY2BGR), np.uint8)
