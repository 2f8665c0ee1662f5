"""Choosing the moments that are adjusted, and gathering each one's views."""

from collections.abc import Iterable
from dataclasses import replace
from itertools import combinations_with_replacement

import numpy as np

from ...config.camera import Floats
from .bundle import Bundle, View, project, transformed
from .options import MOMENT, pixel_scale
from .tracks import Track, spread_out


def choose_moments(tracks: list[Track], offsets_s: Floats, wanted_s: Iterable[float]) -> Floats:
    """Times by the first camera's clock: those wanted, and then some for each pair of cameras and for each camera.

    They are spread over the board's places, and are those to which the corners can be carried best. No sighting
    serves twice.
    """
    candidates = list(wanted_s)
    for a, b in sorted(combinations_with_replacement(range(len(tracks)), 2), key=lambda pair: pair[0] == pair[1]):
        times = tracks[a].times + offsets_s[a]
        nearest, steps = tracks[b].nearest(times - offsets_s[b])
        if len(both := np.flatnonzero(steps < MOMENT.reach)):
            doubts = tracks[b].motion[2][nearest] * steps / (MOMENT.corner_px * pixel_scale(tracks[b].seen.size))
            corners = np.array([len(sighting.numbers) for sighting in tracks[a].sightings])
            merits, count = corners / (1 + doubts**2), MOMENT.per_camera if a == b else MOMENT.per_pair
            candidates += times[both[spread_out(tracks[a].novelties[both], count, merits[both])]].tolist()
    chosen, used = [], set()
    for time in candidates:
        if used.isdisjoint(serving := _serving(tracks, offsets_s, time)) and serving:
            chosen.append(time)
            used.update(serving)
    return np.array(chosen)


def _serving(tracks: list[Track], offsets_s: Floats, time: float) -> list[tuple[int, int]]:
    """The cameras that see the board then, each with its sighting."""
    nearest = (track.nearest(time - offset_s) for track, offset_s in zip(tracks, offsets_s, strict=True))
    return [(camera, int(index)) for camera, (index, steps) in enumerate(nearest) if steps < MOMENT.reach]


def gather(tracks: list[Track], bundle: Bundle, times: Floats) -> tuple[Bundle, list[View]]:
    """The bundle with the board's pose at these times, and the views.

    Of the poses that the cameras give the board, the one that suits them all best is taken. A chessboard's corners
    are numbered to agree with it.
    """
    board, world_from_camera = tracks[0].board, np.linalg.inv(bundle.camera_from_world)
    views, boards = [], []
    for moment, time in enumerate(times):
        serving = _serving(tracks, bundle.offsets_s, time)
        poses = np.array([world_from_camera[c] @ tracks[c].camera_from_board[index] for c, index in serving])
        numberings, errors = [], []
        for camera, index in serving:
            numbers, pixels = tracks[camera].sightings[index]
            numberings.append(board.corners[numbers] @ board.symmetries)
            points = transformed((bundle.camera_from_world[camera] @ poses)[:, None], numberings[-1])
            errors.append(np.linalg.norm(project(points, bundle.lenses[camera]) - pixels, axis=-1).mean(-1))
        best = np.min(errors, axis=2).sum(0).argmin()
        boards.append(poses[best])
        for (camera, index), places, error in zip(serving, numberings, errors, strict=True):
            track = tracks[camera]
            velocities, accelerations, doubts = (part[index] for part in track.motion)
            lag_s = time - track.times[index]
            doubt_px = float(doubts * abs(lag_s - bundle.offsets_s[camera]) / track.seen.step_s)
            corners = places[error[best].argmin()], track.sightings[index].pixels, velocities, accelerations
            views.append(View(camera, moment, *corners, lag_s, doubt_px, track.behind[index]))
    return replace(bundle, world_from_board=np.array(boards)), views
