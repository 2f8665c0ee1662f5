"""The board's path as one camera sees it."""

from functools import cached_property

import cv2
import numpy as np
from numpy.typing import NDArray

from ...config.camera import Floats
from .bundle import optics, poses_of, project, transformed
from .detection import Sighting
from .options import MOMENT, TRACK
from .pattern import Board
from .videos import Sightings


def board_pose(sighting: Sighting, board: Board, lens: Floats) -> tuple[Floats, float]:
    """`camera_from_board`, and the mean reprojection error. A plane has two likely poses, and both are refined."""
    places, tried = board.corners[sighting.numbers], []
    _, turns, shifts, _ = cv2.solvePnPGeneric(places, sighting.pixels, *optics(lens), flags=cv2.SOLVEPNP_IPPE)
    starts = [start for start in zip(turns, shifts, strict=True) if np.isfinite(start).all()]
    for start in starts or [(np.zeros((3, 1)), np.array([[0], [0], [board.diagonal_m]]))]:
        pose = poses_of(np.reshape(cv2.solvePnPRefineLM(places, sighting.pixels, *optics(lens), *start), (1, 6)))[0]
        errors = project(transformed(pose, places), lens) - sighting.pixels
        tried.append((pose, float(np.linalg.norm(errors, axis=1).mean())))
    return min(tried, key=lambda found: found[1])


def bearings(outlines: Floats) -> Floats:
    """(..., 2, 3): a board's middle and its normal, half a diagonal long. No symmetry changes them."""
    first, second = (outlines[..., k + 2, :] - outlines[..., k, :] for k in (0, 1))
    normal = np.cross(first, second)
    normal *= np.linalg.norm(first, axis=-1, keepdims=True) / (
        2e-9 + 2 * np.linalg.norm(normal, axis=-1, keepdims=True)
    )
    return np.stack([outlines.mean(-2), normal], axis=-2)


def novelties(outlines: Floats, board: Board) -> Floats:
    """A weight for each pose, such that those at one place add up to 1: a board that is held still tells no more."""
    flat = bearings(outlines).reshape(-1, 6)
    reach = (TRACK.same_place * board.diagonal_m) ** 2
    return np.array([1 / np.count_nonzero(((flat - own) ** 2).sum(1) < reach) for own in flat])


def spread_out(weights: Floats, count: int, merits: Floats | None = None) -> list[int]:
    """Cuts a sequence into at most `count` runs of equal weight, and gives the index of the best in each."""
    runs = np.floor((np.cumsum(weights) - weights / 2) * count / weights.sum())
    order = np.lexsort((-(weights if merits is None else merits), runs))
    return order[np.unique(runs[order], return_index=True)[1]].tolist()


class Track:
    """A chessboard's corners are renumbered, so that it does not seem to turn round between two sightings."""

    def __init__(self, seen: Sightings, board: Board, lens: Floats) -> None:
        self.seen, self.board, self.lens, self.times = seen, board, lens, seen.times
        self.sightings: list[Sighting] = []
        poses, renumberings = [], board.renumberings(board.corners)
        for sighting in seen.found:
            pose, turn = board_pose(sighting, board, lens)[0], 0
            if poses:
                turned = pose[:3, :3] @ board.symmetries.transpose(0, 2, 1)
                turn = (turned * poses[-1][:3, :3]).sum((1, 2)).argmax()
                pose[:3, :3] = turned[turn]
            poses.append(pose)
            self.sightings.append(Sighting(renumberings[turn, sighting.numbers], sighting.pixels))
        self.camera_from_board = np.array(poses)
        self.outlines = transformed(self.camera_from_board, board.outline)
        self.behind = (self.camera_from_board[:, :3, 2] * self.camera_from_board[:, :3, 3]).sum(1) < 0
        """Whether each sighting is of the board's back."""
        self.followed = np.diff(self.times) < TRACK.gap * seen.step_s
        """Whether each sighting but the last has its next one close behind."""

    @cached_property
    def novelties(self) -> Floats:
        return novelties(self.outlines, self.board)

    def nearest(self, times: Floats) -> tuple[NDArray[np.intp], Floats]:
        """The sighting nearest to each time, and how many steps away it is."""
        indices = np.searchsorted((self.times[1:] + self.times[:-1]) / 2, times)
        return indices, np.abs(times - self.times[indices]) / self.seen.step_s

    def outlines_at(self, times: Floats) -> Floats:
        """(n, 4, 3) in the camera's frame; NaN where the board is not seen."""
        before = np.clip(np.searchsorted(self.times, times) - 1, 0, len(self.times) - 2)
        shares = (times - self.times[before]) / (self.times[before + 1] - self.times[before])
        between = self.followed[before] & (shares >= 0) & (shares <= 1)
        nearest, steps = self.nearest(times)
        outlines = np.where((steps < 0.499)[:, None, None], self.outlines[nearest], np.nan)
        moves = self.outlines[before + 1] - self.outlines[before]
        outlines[between] = (self.outlines[before] + shares[:, None, None] * moves)[between]
        return outlines

    def fitted(self, index: int, numbers: NDArray[np.intp]) -> Floats:
        """Where the pose of a sighting puts these corners, whether it has them or not."""
        return project(transformed(self.camera_from_board[index], self.board.corners[numbers]), self.lens)

    @cached_property
    def motion(self) -> tuple[list[Floats], list[Floats], Floats]:
        """Each sighting's corners' velocities and accelerations, and the error of carrying them a step, in pixels."""
        velocities, accelerations, doubts, speeds = [], [], np.full(len(self.times), np.nan), []
        followed, step_s = np.r_[False, self.followed, False], self.seen.step_s
        for index, (numbers, pixels) in enumerate(self.sightings):
            others = [index + side for side in (-1, 1) if followed[index + (side > 0)]]
            spans_s, own = self.times[others] - self.times[index], self.fitted(index, numbers)
            slopes = [(self.fitted(other, numbers) - own) / span for other, span in zip(others, spans_s, strict=True)]
            velocity, acceleration = (slopes or [0 * pixels])[0], 0 * pixels
            if len(slopes) == 2:
                acceleration = 2 * (slopes[1] - slopes[0]) / (spans_s[1] - spans_s[0])
                velocity = slopes[1] - acceleration * spans_s[1] / 2
            if slopes:
                speeds.append(np.linalg.norm(velocity, axis=1).mean() * step_s)
                bend = np.linalg.norm(acceleration, axis=1).mean() * step_s**2
                doubts[index] = MOMENT.roughness * (bend if len(slopes) == 2 else speeds[-1])
            velocities.append(velocity)
            accelerations.append(acceleration)
        return velocities, accelerations, np.nan_to_num(doubts, nan=max(speeds, default=max(self.seen.size)))
