"""A first guess at each lens, from that camera's sightings alone."""

from dataclasses import replace

import numpy as np

from ...config.camera import Floats
from ...config.errors import InputError, PoorCalibration
from .adjustment import adjust
from .bundle import Bundle, View, ideal_lens
from .options import LENS, TRACK
from .pattern import Board
from .tracks import Track, board_pose, spread_out
from .videos import Sightings


def first_track(seen: Sightings, board: Board) -> Track:
    if len(seen.found) < TRACK.least_sightings:
        raise InputError(
            f"camera {seen.name} saw the board in {len(seen.found)} frames, and needs {TRACK.least_sightings}. "
            "Film the board close to it, so that it is large and sharp in its pictures"
        )
    few = [seen.found[index] for index in spread_out(np.ones(len(seen.found)), LENS.views // 4)]
    lenses = [ideal_lens(seen.size, focal) for focal in LENS.first_focals]
    lens = min(lenses, key=lambda lens: sum(board_pose(sighting, board, lens)[1] for sighting in few))
    track = Track(seen, board, lens)
    if track.novelties.sum() < TRACK.least_places:
        raise PoorCalibration(
            f"the board hardly moves while camera {seen.name} sees it, which does not tell the lens. "
            "Film it moving slowly all over that camera's picture, tilted in different ways"
        )
    chosen = spread_out(track.novelties, LENS.views)
    some = replace(seen, times=seen.times[chosen], found=[seen.found[index] for index in chosen])
    for _ in range(2):  # With a better lens, some views choose the other of a plane's two poses.
        lens = _adjusted_lens(Track(some, board, lens))
    return Track(seen, board, lens)


def _adjusted_lens(track: Track) -> Floats:
    views = [
        View(0, moment, track.board.corners[numbers], pixels, 0 * pixels, 0 * pixels)
        for moment, (numbers, pixels) in enumerate(track.sightings)
    ]
    alone = Bundle(
        [track.seen.size], np.eye(4)[None], track.lens[None], np.zeros(1), np.zeros((1, 2)), track.camera_from_board
    )
    return adjust(alone, views).bundle.lenses[0]
