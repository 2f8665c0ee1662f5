"""What the trackers `kalman` and `icp` do alike: notice that they are lost, and start again."""

from abc import ABC, abstractmethod
from typing import Generic, Protocol, TypeVar

import numpy as np

from ..config.camera import Floats
from ..kernels.body.articulated import nearest_capsules
from ..protocol.messages import Person
from . import body
from .observation import Observation
from .postures import shipped_postures
from .reporting import agreement, capsules_at, person_of
from .templates import BALL_VOLUME
from .validity import fault_of

# Chosen by trial, but for the adult's size.
CELL_M = 0.05
"""The side of the cells that stand for the hull in starting, and in judging a body."""
SOUND, TRUSTED = 0.93, 0.7
"""The agreement with the hull below which a fresh start is tried sooner, and below which the person is lost."""
_RESTART_EVERY, _RESTART_UNSOUND_EVERY = 12, 3  # Frames. A lost person is restarted in every one.
_RESTART_WINS = 0.97  # The share of the track's misfit that a fresh start must stay under.
_ADULT_HULL_M3 = 0.09  # About that of the body model's hull.
_CELLS_SHORT_M = 0.03  # What the cells' centroids lack of the hull's height.
_STANDING = (0.8, 1.1)  # The size by height over the size by volume, in someone who stands.
_BARE_UNIT_M, _BARE_CAP_M = 0.01, 0.08  # Hull this far outside the body is a misfit of 1, and counts up to the cap.
_STRAY_COST = 6  # The misfit of a body that is wholly outside the hull.
_POSTURE_COST = 0.005  # For each nat by which the posture is unlikely.


class Track(Protocol):
    state: Floats


Kind = TypeVar("Kind", bound=Track)


def first_shape(cells: Floats, volume_m3: float) -> Floats:
    """A first guess at the person's size: by height if they seem to stand, and else by volume."""
    by_volume = (volume_m3 / _ADULT_HULL_M3) ** (1 / 3)
    by_height = (float(np.ptp(cells[:, 2])) + _CELLS_SHORT_M) / body.HEIGHT_M
    size = by_height if _STANDING[0] < by_height / by_volume < _STANDING[1] else by_volume
    return np.r_[size - 1, np.zeros(len(body.SHAPES) - 1)]


class Recovering(ABC, Generic[Kind]):
    """Runs the paper's initialisation beside its tracker now and then, and keeps whichever fits the hull better."""

    def __init__(self) -> None:
        self.capsules: Floats | None = None
        self._track: Kind | None = None
        self._time, self._since_restart = 0.0, 0

    @abstractmethod
    def start(self, observation: Observation, shape: Floats | None) -> Kind | None:
        """The initialisation, with the person's shape if it is known."""

    @abstractmethod
    def advance(self, track: Kind, observation: Observation, elapsed: float) -> None: ...

    def follow(self, observation: Observation) -> Person:
        cells, fit = observation.solid.cells(CELL_M)[0], 0.0
        if self._track:
            self.advance(self._track, observation, max(observation.time - self._time, 1e-3))
            fit = agreement(capsules_at(self._track.state), observation.solid, cells)
        self._time, self._since_restart = observation.time, self._since_restart + 1
        if self._since_restart >= (_RESTART_EVERY if fit > SOUND else _RESTART_UNSOUND_EVERY if fit > TRUSTED else 1):
            self._since_restart = 0
            fresh = self.start(observation, self._track.state[body.SHAPE] if self._track and fit > TRUSTED else None)
            if fresh and (
                not self._track
                or misfit(fresh, observation, cells) < _RESTART_WINS * misfit(self._track, observation, cells)
            ):
                self._track, fit = fresh, agreement(capsules_at(fresh.state), observation.solid, cells)
        if not self._track:
            return Person.untrusted("no body could be found in the hull")
        self.capsules = capsules_at(self._track.state) if fit > TRUSTED else None
        return person_of(self._track.state, fit, fault_of(self._track.state, observation))


def misfit(track: Track, observation: Observation, cells: Floats) -> float:
    """Hull that the body leaves bare, body that leaves the hull, and a posture that people do not take."""
    capsules = capsules_at(track.state)
    bare = np.clip(nearest_capsules(cells, capsules)[2], 0, _BARE_CAP_M).mean() / _BARE_UNIT_M
    probes = np.r_[capsules[:, 1], capsules.mean(1)]
    filled = observation.solid.within(probes[:, :3], probes[:, 3]).volume_m3 / (BALL_VOLUME * probes[:, 3] ** 3)
    stray = _STRAY_COST * (1 - np.minimum(filled, 1).mean())
    return float(bare + stray + _POSTURE_COST * shipped_postures().nearest(track.state[body.POSTURE])[1])
