"""A person's colours, against those of the things and the room around them.

The network drops a fast hand now and then, and takes in a bag now and then. Over many readings, colour tells which.
"""

import numpy as np

from ...config.camera import Floats
from ...kernels.pictures.matting import COLOUR_LEVELS, LIKENESSES, MOVING, RESTING, SAME, UNCLEAR, Bytes, colour_bins
from ..background.room import Cells
from .depths import level
from .options import MATTING

_BINS = COLOUR_LEVELS**3
_NEIGHBOURS = np.eye(COLOUR_LEVELS) + MATTING.colour_spread * (np.eye(COLOUR_LEVELS, k=1) + np.eye(COLOUR_LEVELS, k=-1))


class Appearance:
    def __init__(self) -> None:
        self._counts = np.zeros((3, _BINS))  # Of the person, of things, and of all that is around the person.
        self.least_depths: Bytes = np.zeros((len(LIKENESSES), _BINS), np.uint8)
        """As `matte` takes them."""

    def learn(self, colours: Bytes, depths: Bytes, foreground: Cells) -> None:
        """From samples of a picture that the network has just read."""
        bins = colour_bins(colours)
        around = (depths < level(-1)) & (depths > level(MATTING.loose_depth))
        kinds = depths > level(1), around & foreground & (depths < level(MATTING.fringe_depth)), around
        self._counts = MATTING.memory * self._counts + [np.bincount(bins[kind], minlength=_BINS) for kind in kinds]
        person, things, room = _spread(self._counts)
        is_thing = things > MATTING.thing_odds * person + MATTING.least_samples
        leaning = (person - room) / (person + room + MATTING.least_samples)
        self.least_depths[SAME] = level(MATTING.core_depth)
        self.least_depths[UNCLEAR] = level(-MATTING.colour_say * leaning)
        self.least_depths[MOVING] = np.where(is_thing, level(MATTING.thing_depth), level(MATTING.loose_depth))
        self.least_depths[RESTING] = np.where(is_thing, level(MATTING.thing_depth), level(MATTING.fringe_depth))


def _spread(counts: Floats) -> Floats:
    """Each colour counts a little for its neighbours."""
    cube = _NEIGHBOURS @ counts.reshape(-1, *(COLOUR_LEVELS,) * 3) @ _NEIGHBOURS
    return (_NEIGHBOURS @ cube.reshape(len(counts), COLOUR_LEVELS, -1)).reshape(counts.shape)
