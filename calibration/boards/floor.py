"""The floor, where the board has lain on it."""

import numpy as np

from ...config.camera import Floats
from .bundle import Bundle, transformed
from .options import FLOOR, pixel_scale
from .pattern import Board
from .tracks import Track


def rests(track: Track) -> list[float]:
    """The middle of each time for which the board is at rest, by the camera's own clock."""
    starts, reach_px = [0], FLOOR.still_px * pixel_scale(track.seen.size)
    for index, (numbers, _) in enumerate(track.sightings):
        moves = track.fitted(index, numbers) - track.fitted(starts[-1], numbers)
        if np.linalg.norm(moves, axis=1).mean() > reach_px:
            starts.append(index)
    runs = np.split(track.times, starts[1:])
    last = track.seen.stills or len(runs[-1]) >= FLOOR.last_sightings
    return [run[len(run) // 2] for run in runs if np.ptp(run) >= FLOOR.still_s or (last and run is runs[-1])]


def world_from_floor(bundle: Bundle, board: Board, moment: int) -> Floats | None:
    """The frame (4, 4) at the board's middle with +Z up, if at that moment it can be lying on the floor."""
    world_from_camera = np.linalg.inv(bundle.camera_from_world)
    for face in (np.diag([1.0, -1, -1, 1]), np.eye(4)):
        floor = bundle.world_from_board[moment] @ face
        cameras, boards = (np.linalg.inv(floor) @ poses for poses in (world_from_camera, bundle.world_from_board))
        rightward, downward, _, heights = cameras[:, 2].T
        lowest = transformed(boards, board.outline)[..., 2].min(1)
        if (
            heights.min() > FLOOR.lowest_camera_m
            and np.quantile(lowest, FLOOR.strays) > -FLOOR.deepest_m
            and -downward.mean() > FLOOR.least_upright
            and np.median(np.abs(rightward)) < np.sin(FLOOR.most_roll_rad)
        ):
            return floor
    return None
