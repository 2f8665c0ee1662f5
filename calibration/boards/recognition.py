"""Which board the pictures show.

A ChArUco board is told by which markers are diagonal neighbours. Markers that are misread, or read in the wrong
dictionary, polarity or mirror image, do not fall into any layout.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import compress
from typing import Any, NamedTuple

import cv2
import numpy as np

from ...config.camera import Floats
from ...config.errors import InputError
from .detection import Detector, Grey, reduced
from .options import RECOGNITION
from .pattern import DICTIONARIES, Board

_UNIT_SQUARE = np.array([[-0.5, -0.5], [0.5, -0.5], [0.5, 0.5], [-0.5, 0.5]], np.float32)
_MOST_SQUARES = 40  # Each way, of the layouts that are tried.


class _Pair(NamedTuple):
    """A marker, and its neighbour in the next row."""

    upper: int
    lower: int
    across: int
    """-1 or 1: the lower one's column less the upper one's."""
    marker_share: float


def recognise(pictures: Iterable[Grey], given: Board) -> Board | None:
    """The board that has the given squares, either way round. `pictures` is read only as far as is needed."""
    detector = cv2.aruco.ArucoDetector()
    detector.setDictionaries([cv2.aruco.getPredefinedDictionary(number) for number in DICTIONARIES.values()])
    pairs: dict[tuple[str, bool], list[_Pair]] = defaultdict(list)
    with_markers, chessboards = Counter[tuple[str, bool]](), Counter[tuple[int, int]]()
    for grey in pictures:
        readings = [reading for reading in _readings(detector, grey) if len(reading[1]) >= RECOGNITION.least_pairs]
        if readings:
            kind, found = max(readings, key=lambda reading: len(reading[1]))
            pairs[kind] += found
            with_markers[kind] += 1
        elif squares := _chessboard_squares(grey, given):
            chessboards[squares] += 1
        # From afar a ChArUco board passes for a chessboard, so that takes longer to be sure of.
        if max([*with_markers.values(), chessboards.total() // 2]) >= RECOGNITION.enough_pictures:
            break
    if pairs:
        dictionary, inverted = kind = max(pairs, key=lambda kind: len(pairs[kind]))
        if board := _layout(pairs[kind], replace(given, dictionary=dictionary, inverted=inverted)):
            return board
    return _chessboard(chessboards, given) if chessboards else None


def _readings(detector: Any, grey: Grey) -> Iterator[tuple[tuple[str, bool], list[_Pair]]]:
    """The pairs in each dictionary and polarity, as the picture is and in a mirror."""
    for inverted, shown in ((False, grey), (True, ~grey)):
        for picture in (shown, cv2.flip(shown, 1)):
            corners, ids, _, dictionaries = detector.detectMarkersMultiDict(picture)
            for index in np.unique(dictionaries) if len(corners) else ():
                own = np.ravel(dictionaries) == index
                found = _neighbours(np.reshape(corners, (-1, 4, 2))[own], np.ravel(ids)[own].tolist())
                yield (list(DICTIONARIES)[index], inverted), _in_sequence(list(found))


def _neighbours(corners: Floats, ids: list[int]) -> Iterator[_Pair]:
    least, most = RECOGNITION.marker_shares
    for own, upper in zip(corners, ids, strict=True):
        marker_from_picture = cv2.getPerspectiveTransform(own, _UNIT_SQUARE)
        x, y = np.asarray(cv2.perspectiveTransform(corners, marker_from_picture)).mean(1).T
        diagonal = (np.abs(np.abs(x) - y) < RECOGNITION.skew * y) & (y > 1 / most) & (y < 1 / least)
        for across in (-1, 1):
            if len(near := np.flatnonzero(diagonal & (x * across > 0))):
                nearest = near[y[near].argmin()]
                yield _Pair(upper, ids[nearest], across, float(2 / (abs(x[nearest]) + y[nearest])))


def _in_sequence(pairs: list[_Pair]) -> list[_Pair]:
    """Those whose ids differ by about a row's markers, as on any board. Some dictionaries also read in a mirror."""
    rises = np.array([pair.lower - pair.upper for pair in pairs])
    fitting = max((np.abs(rises - row) <= 1 for row in range(2, _MOST_SQUARES // 2)), key=np.sum)
    return list(compress(pairs, fitting))


def _layout(pairs: list[_Pair], given: Board) -> Board | None:
    """None if the markers are in no ChArUco layout."""
    seen = Counter(pair.upper for pair in pairs) + Counter(pair.lower for pair in pairs)
    first_ids = dict.fromkeys([0, min((marker for marker in seen if seen[marker] > 1), default=0)])

    def layouts(shapes: Iterable[tuple[int, int]]) -> dict[Board, list[_Pair]]:
        boards = [
            replace(given, columns=columns, rows=rows, legacy=legacy, first_id=first_id)
            for columns, rows in shapes
            for first_id in first_ids
            for legacy in (False, True)
        ]
        return {board: _explained(pairs, board) for board in boards}

    def best(tried: dict[Board, list[_Pair]]) -> tuple[Board, list[_Pair]]:
        return max(tried.items(), key=lambda item: len(item[1]))

    board, explained = best(layouts([(given.columns, given.rows), (given.rows, given.columns)]))
    other, most = best(layouts((columns, _MOST_SQUARES) for columns in range(2, _MOST_SQUARES)))
    if 2 * len(most) < len(pairs):
        return None
    if len(explained) < RECOGNITION.agreement * len(most):
        raise _other_squares(other.columns, 1 + other.marker_squares()[max(pair.lower for pair in most)][1], given)
    share = np.clip(np.median([pair.marker_share for pair in explained]), *RECOGNITION.marker_shares)
    return replace(board, marker_share=float(share))


def _explained(pairs: list[_Pair], board: Board) -> list[_Pair]:
    squares = board.marker_squares()
    return [
        pair
        for pair in pairs
        if (upper := squares.get(pair.upper)) and squares.get(pair.lower) == (upper[0] + pair.across, upper[1] + 1)
    ]


def _meant(given: Board) -> dict[tuple[int, int], Board]:
    """The chessboards that may be meant, by their squares. Many programs count the inner corners."""
    boards = [Board(given.columns + more, given.rows + more, given.square_m, dictionary=None) for more in (1, 0)]
    return {_longer_first(board.columns, board.rows): board for board in boards}


def _longer_first(columns: int, rows: int) -> tuple[int, int]:
    return max(columns, rows), min(columns, rows)


def _chessboard_squares(grey: Grey, given: Board) -> tuple[int, int] | None:
    """Of the largest chessboard that is found, if it is as large as the given one."""
    shape = (given.columns - 1, given.rows - 1)
    found, _, grid = cv2.findChessboardCornersSBWithMeta(reduced(grey), shape, cv2.CALIB_CB_LARGER)
    grown = _longer_first(grid.shape[0] + 1, grid.shape[1] + 1) if found else None
    for squares, board in _meant(given).items():
        if (grown is None or grown < squares) and Detector(board).find(grey):
            return squares
    return grown


def _chessboard(seen: Counter[tuple[int, int]], given: Board) -> Board:
    """Some pictures show only a part of it."""
    for squares, board in _meant(given).items():
        if seen[squares] >= RECOGNITION.whole_share * seen.total():
            return board
    raise _other_squares(*max(seen, key=lambda squares: (seen[squares], squares)), given)


def _other_squares(columns: int, rows: int, given: Board) -> InputError:
    return InputError(
        f"the board in the videos seems to have {columns}x{rows} squares, and not {given.columns}x{given.rows}: "
        f"count them, and give --squares {columns}x{rows} and a square's side as --square MM"
    )
