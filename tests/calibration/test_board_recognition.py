"""Telling which board a picture shows."""

from dataclasses import replace

import numpy as np
import pytest

from hullcap.calibration.boards.detection import Detector
from hullcap.calibration.boards.pattern import DICTIONARIES, Board
from hullcap.calibration.boards.recognition import recognise
from hullcap.config.errors import InputError
from hullcap.lab.simulator.board_videos import film, waved
from hullcap.lab.simulator.studio import camera_at

CAMERA = camera_at("near", (1.3, 0.2, 1.2), (640, 480), (0, 0, 1.1))


def photograph(board, behind=False):
    """The picture, and the true corners in it."""
    turn, middle = next(waved([0], np.array([-3 if behind else 3, 0, 1.1]), seed=2))[0], np.array([0, 0, 1.1])
    picture = next(film(CAMERA, board, [(turn, middle)], two_sided=True))
    return picture[..., 0].copy(), CAMERA.project(board.corners @ turn.T + middle)


@pytest.mark.parametrize(
    ("board", "behind"),
    [
        *((Board(5, 4, dictionary=name, inverted=n % 3 == 0), n % 2 == 0) for n, name in enumerate(DICTIONARIES)),
        (Board(5, 4, legacy=True), False),
        (Board(6, 4, legacy=True, marker_share=0.6), True),
        (Board(4, 5, first_id=30), False),
    ],
    ids=str,
)
def test_a_charuco_board_is_recognised_and_its_corners_are_found(board, behind):
    picture, corners = photograph(board, behind)
    found = recognise([picture], Board(board.rows, board.columns))
    assert replace(found, marker_share=board.marker_share) == board
    numbers, pixels = Detector(found).find(picture)
    errors = pixels - corners[numbers]
    assert len(numbers) >= 8 and np.abs(errors).max() < 0.5 and np.abs(errors.mean(0)).max() < 0.1


@pytest.mark.parametrize("given", [(7, 5), (5, 7), (6, 4)])
def test_a_chessboard_is_given_by_its_squares_or_its_inner_corners(given):
    found = recognise([photograph(Board(7, 5, dictionary=None))[0]], Board(*given))
    assert found.dictionary is None and {found.columns, found.rows} == {7, 5}


@pytest.mark.parametrize("dictionary", ["4X4", None])
def test_wrong_squares_are_refused_with_the_right_ones(dictionary):
    with pytest.raises(InputError, match="--squares 9x8"):
        recognise([photograph(Board(9, 8, 0.08, dictionary))[0]], Board(7, 5))
