"""From sightings of the board to cameras: each lens alone, then their poses in a chain, then all together."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import cv2
import numpy as np

from ..config.camera import Camera, Floats
from ..config.errors import InputError
from ..config.rotations import rotation_matrices, rotation_vectors
from .board import Board, Sighting

# All chosen by trial.
LEAST_SIGHTINGS = 8  # Of the board, by each camera.
MAX_FRAMES = 200  # In the adjustment, whose time grows with them.
_LENS_VIEWS = 25  # For a first guess at a lens.
_LEAST_SHARED = 3  # Frames in which two cameras both see the board, to link them.
_HUBER_PX = 0.6  # A reprojection error counts linearly beyond this.
_MAX_ITERATIONS = 40  # Of Levenberg-Marquardt...
_CONVERGED = 1e-6  # ...which ends when the cost falls by less than this share.
_FIRST_DAMPING, _DAMPING_FALL, _DAMPING_RISE = 1e-3, 5, 8  # The factors are for a good step, and for a bad one.

Sightings = Mapping[int, Sighting]
"""By frame."""


@dataclass(frozen=True)
class Adjusted:
    cameras: list[Camera]
    errors_px: list[float]
    """Each camera's root-mean-square reprojection error."""
    boards: dict[int, Floats]
    """The board's pose (4, 4) in the world, by frame."""


def _pose(vector: Floats) -> Floats:
    return np.r_[np.c_[rotation_matrices(vector[:3]), vector[3:6]], [[0, 0, 0, 1]]]


def _vector(pose: Floats) -> Floats:
    return np.r_[rotation_vectors(pose[:3, :3]), pose[:3, 3]]


def _optics(lens: Floats) -> tuple[Floats, Floats]:
    """From fx, fy, cx, cy, k1, k2. More terms fit noise unless the board has been in every corner."""
    return np.array([[lens[0], 0, lens[2]], [0, lens[1], lens[3]], [0, 0, 1]]), np.r_[lens[4:6], 0, 0, 0]


def _spread(frames: list[int], count: int) -> list[int]:
    return [frames[index] for index in np.unique(np.linspace(0, len(frames) - 1, count).round().astype(int))]


def _first_lens(name: str, seen: Sightings, size: tuple[int, int]) -> Floats:
    if len(seen) < LEAST_SIGHTINGS:
        raise InputError(
            f"camera {name} saw the board in {len(seen)} frames, and needs {LEAST_SIGHTINGS}. "
            "Is --squares right, and is the board large and sharp in its pictures?"
        )
    chosen = [seen[frame] for frame in _spread(sorted(seen), _LENS_VIEWS)]
    places, pixels = ([part.astype(np.float32) for part in parts] for parts in zip(*chosen, strict=True))
    flags = cv2.CALIB_ZERO_TANGENT_DIST | cv2.CALIB_FIX_K3 | cv2.CALIB_FIX_K2 | cv2.CALIB_FIX_PRINCIPAL_POINT
    try:
        _, matrix, distortion, _, _ = cv2.calibrateCamera(places, pixels, size, np.eye(3), np.zeros(5), flags=flags)
    except cv2.error:
        raise InputError(f"camera {name}: its lens cannot be found; tilt the board to it in more ways") from None
    return np.r_[matrix[0, 0], matrix[1, 1], matrix[:2, 2], distortion.ravel()[:2]]


def _chain(names: list[str], in_view: list[dict[int, Floats]]) -> list[Floats]:
    """Each camera's pose against the first, through the board, by the links that most frames support."""
    poses = {0: np.eye(4)}
    while len(poses) < len(names):
        links = [
            (len(in_view[a].keys() & in_view[b].keys()), a, b)
            for a in poses
            for b in range(len(names))
            if b not in poses
        ]
        count, a, b = max(links)
        if count < _LEAST_SHARED:
            placed = ", ".join(names[index] for index in poses)
            raise InputError(
                f"camera {names[b]} never sees the board at the same time as {placed}; are the videos in step?"
            )
        guesses = np.array(
            [in_view[b][f] @ np.linalg.inv(in_view[a][f]) for f in sorted(in_view[a].keys() & in_view[b].keys())]
        )
        typical = np.argmin(np.linalg.norm(guesses - np.median(guesses, axis=0), axis=(1, 2)))
        poses[b] = guesses[typical] @ poses[a]
    return [poses[index] for index in range(len(names))]


def adjust(sightings: Mapping[str, Sightings], sizes: Mapping[str, tuple[int, int]]) -> Adjusted:
    """The world is the first camera's."""
    names, seen = list(sightings), list(sightings.values())
    lenses = [_first_lens(name, sightings[name], sizes[name]) for name in names]
    frames = sorted({frame for own in seen for frame in own})
    frames = _spread(frames, min(len(frames), MAX_FRAMES))
    in_view = [
        {
            f: _pose(np.ravel(cv2.solvePnP(*own[f], *_optics(lens), flags=cv2.SOLVEPNP_IPPE)[1:]))
            for f in frames
            if f in own
        }
        for own, lens in zip(seen, lenses, strict=True)
    ]
    poses = _chain(names, in_view)
    clearest = [
        max(
            (c for c in range(len(names)) if f in seen[c]),
            key=lambda c, f=f: cv2.contourArea(cv2.convexHull(seen[c][f].pixels.astype(np.float32))),
        )
        for f in frames
    ]
    boards = [_vector(np.linalg.inv(poses[c]) @ in_view[c][f]) for f, c in zip(frames, clearest, strict=True)]
    values = np.concatenate([*(np.r_[_vector(pose), lens] for pose, lens in zip(poses, lenses, strict=True)), *boards])

    damping, best = _FIRST_DAMPING, _linearise(values, seen, frames)
    for _ in range(_MAX_ITERATIONS):  # Levenberg-Marquardt. The first camera's pose stays put.
        normal, gradient, cost, _ = best
        trial = values.copy()
        trial[6:] -= np.linalg.solve(normal[6:, 6:] + np.diag(damping * normal.diagonal()[6:] + 1e-9), gradient[6:])
        if (after := _linearise(trial, seen, frames))[2] < cost:
            values, best, damping = trial, after, damping / _DAMPING_FALL
            if after[2] > cost * (1 - _CONVERGED):
                break
        else:
            damping *= _DAMPING_RISE

    cameras = []
    for name, own in zip(names, values[: 12 * len(names)].reshape(-1, 12), strict=True):
        matrix, distortion = _optics(own[6:])
        cameras.append(
            Camera(name, matrix, rotation_matrices(own[:3]), own[3:6], np.r_[distortion, 0, 0, 0], size=sizes[name])
        )
    return Adjusted(
        cameras, best[3], dict(zip(frames, map(_pose, values[12 * len(names) :].reshape(-1, 6)), strict=True))
    )


def _linearise(values: Floats, seen: list[Sightings], frames: list[int]) -> tuple[Floats, Floats, float, list[float]]:
    """The normal equations under Huber's loss, its value, and each camera's error."""
    normal, gradient, cost, errors = np.zeros((len(values),) * 2), np.zeros(len(values)), 0.0, []
    for camera, own in enumerate(seen):
        squares = []
        for index, frame in ((index, frame) for index, frame in enumerate(frames) if frame in own):
            columns = np.r_[12 * camera + np.arange(12), 12 * len(seen) + 6 * index + np.arange(6)]
            rotation, translation, lens, board_rotation, board_translation = np.split(values[columns], [3, 6, 12, 15])
            turn, shift, *by = cv2.composeRT(board_rotation, board_translation, rotation, translation)
            pixels, jacobian = cv2.projectPoints(own[frame].places, turn, shift, *_optics(lens))
            through = jacobian[:, :6] @ np.block([by[:4], by[4:]])  # By the board's pose, then by the camera's.
            rows, residuals = (
                np.c_[through[:, 6:], jacobian[:, 6:12], through[:, :6]],
                pixels.reshape(-1, 2) - own[frame].pixels,
            )
            distances = np.linalg.norm(residuals, axis=1)
            weights = np.repeat(_HUBER_PX / np.maximum(distances, _HUBER_PX), 2)
            normal[np.ix_(columns, columns)] += rows.T @ (rows * weights[:, None])
            gradient[columns] += rows.T @ (weights * residuals.ravel())
            cost += float(
                np.sum(np.where(distances < _HUBER_PX, distances**2, _HUBER_PX * (2 * distances - _HUBER_PX)))
            )
            squares += list(distances**2)
        errors.append(float(np.sqrt(np.mean(squares))))
    return normal, gradient, cost, errors


def on_floor(adjusted: Adjusted, board: Board, frame: int) -> list[Camera]:
    """The cameras in a world whose origin is the middle of the board as it lay in that frame, with +Z up."""
    middle = np.array([board.columns, board.rows, 0]) * board.square_m / 2
    old_from_new = adjusted.boards[frame] @ np.r_[np.c_[np.diag([1.0, -1, -1]), middle], [[0, 0, 0, 1]]]
    return [
        replace(
            camera,
            rotation=camera.rotation @ old_from_new[:3, :3],
            translation=camera.rotation @ old_from_new[:3, 3] + camera.translation,
        )
        for camera in adjusted.cameras
    ]
