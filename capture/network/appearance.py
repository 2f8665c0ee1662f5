"""A person's colours, against those of the things and the room around them.

The network drops a fast hand now and then, and takes in a bag now and then. Over many readings, colour tells which.
"""

import cv2
import numpy as np

from ...config.camera import Floats
from ...kernels.pictures import matting
from ...kernels.pictures.depths import level
from ...kernels.pictures.matting import COLOUR_LEVELS, MOVING, RESTING, SAME, UNCLEAR, UNKNOWN, Bytes, Cutout
from .options import MATTING

_BINS = COLOUR_LEVELS**3
_NEIGHBOURS = np.eye(COLOUR_LEVELS, dtype=np.float32)
_NEIGHBOURS += MATTING.colour_spread * (np.eye(COLOUR_LEVELS, k=1) + np.eye(COLOUR_LEVELS, k=-1))
_COUNTED_LEVELS = tuple(int(level(depth)) for depth in (1, -1, MATTING.fringe_depth, MATTING.loose_depth))


class Appearance:
    def __init__(self) -> None:
        self._counts = np.zeros((matting.COLOUR_COUNTS, _BINS), np.float32)
        self._fresh, self._stale = np.zeros((2, len(matting.LIKENESSES), _BINS), np.uint8)

    def learn(self, cutout: Cutout) -> None:
        """From a picture that the network has just read."""
        self._counts *= MATTING.memory
        matting.count_colours(cutout, _COUNTED_LEVELS, self._counts)
        person, things, shadows, room = _spread(self._counts)
        is_thing = things > MATTING.thing_odds * person + MATTING.least_samples
        over_room, over_shadows, over_things = (
            _leaning(person, other) for other in (room, MATTING.shadow_odds * shadows, things)
        )
        fresh, stale = self._fresh, self._stale
        fresh[SAME] = level(MATTING.core_depth)
        fresh[UNCLEAR] = fresh[UNKNOWN] = level(-MATTING.colour_say * over_room)
        fresh[MOVING] = np.where(is_thing, level(MATTING.thing_depth), level(MATTING.loose_depth))
        fresh[RESTING] = np.where(is_thing, level(MATTING.thing_depth), level(MATTING.fringe_depth))
        stale[SAME] = _levels(MATTING.core_depth + MATTING.same_say * (1 - over_room) / 2)
        stale[UNCLEAR] = _levels(-MATTING.unclear_say * over_shadows)
        stale[UNKNOWN] = _levels(-MATTING.unknown_say * over_room)
        stale[MOVING] = _levels(
            np.where(
                is_thing, MATTING.thing_depth, MATTING.loose_depth - MATTING.moving_say * np.maximum(over_things, 0)
            )
        )
        stale[RESTING] = _levels(
            np.where(
                is_thing, MATTING.thing_depth, MATTING.fringe_depth - MATTING.resting_say * np.maximum(over_things, 0)
            )
        )

    def least_depths(self, staleness: float) -> Bytes:
        """As `matte` takes them. From 0 to 1, the network's mask has less say and colour more."""
        return np.asarray(cv2.addWeighted(self._fresh, 1 - staleness, self._stale, staleness, 0), np.uint8)


def _leaning(person: Floats, other: Floats) -> Floats:
    return (person - other) / (person + other + MATTING.least_samples)


def _levels(depths: Floats) -> Floats:
    return np.clip(level(depths), 0, 255)


def _spread(counts: Floats) -> Floats:
    """Each colour counts a little for its neighbours."""
    cube = _NEIGHBOURS @ counts.reshape(-1, *(COLOUR_LEVELS,) * 3) @ _NEIGHBOURS
    return (_NEIGHBOURS @ cube.reshape(len(counts), COLOUR_LEVELS, -1)).reshape(counts.shape)
